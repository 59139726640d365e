// Passes mokac's calls of Z3's C API on to Z3's own WebAssembly module.
//
// The two have separate memories. Z3's objects are opaque to mokac and pass as numbers; strings, arrays and
// results are copied. Every call is synchronous and Z3 starts no thread, so the site needs no special headers.

export type Call = (...operands: number[]) => number;

/** Z3 as Emscripten presents it. */
export type Z3 = { HEAPU8: Uint8Array; _malloc: Call; _free: Call; _set_noop_error_handler: Call } & Record<`_Z3_${string}`, Call | undefined>;

/**
 * The functions whose operands or results lie in memory. `s` is a string, `a` an array as long as the operand
 * before it says, `4` and `8` a place for a result of that size, `.` anything else, and `>s` a string as result.
 */
const SIGNATURES: Record<string, string> = {
  Z3_ast_to_string: "..>s",
  Z3_eval_smtlib2_string: ".s>s",
  Z3_get_full_version: ">s",
  Z3_get_numeral_int64: "..8",
  Z3_get_symbol_string: "..>s",
  Z3_mk_add: "..a",
  Z3_mk_and: "..a",
  Z3_mk_app: "...a",
  Z3_mk_forall_const: "...a.a.",
  Z3_mk_func_decl: "...a.",
  Z3_mk_mul: "..a",
  Z3_mk_numeral: ".s.",
  Z3_mk_or: "..a",
  Z3_mk_string_symbol: ".s",
  Z3_mk_sub: "..a",
  Z3_mk_tactic: ".s",
  Z3_model_eval: "....4",
  Z3_sort_to_string: "..>s",
  Z3_stats_get_key: "...>s",
};

/** The others. A function that is in neither list keeps the module from starting, and is never misread. */
const PLAIN = `dec_ref del_config del_context func_decl_to_ast get_app_arg get_app_decl get_app_num_args get_ast_id
  get_ast_kind get_bool_value get_decl_name get_sort get_sort_kind get_symbol_int get_symbol_kind inc_ref is_eq_sort
  mk_bool_sort mk_config mk_const mk_context mk_context_rc mk_div mk_eq mk_false mk_ge mk_gt mk_iff mk_implies mk_int2real
  mk_int64 mk_int_sort mk_int_symbol mk_ite mk_le mk_lt mk_mod mk_not mk_params mk_real_sort mk_solver mk_solver_for_logic
  mk_solver_from_tactic mk_true mk_unary_minus model_dec_ref model_get_const_interp model_inc_ref params_dec_ref
  params_inc_ref params_set_bool params_set_symbol params_set_uint solver_assert solver_check
  solver_dec_ref solver_get_model solver_get_statistics solver_inc_ref solver_pop solver_push solver_set_params
  sort_to_ast stats_dec_ref stats_get_double_value stats_get_uint_value stats_inc_ref stats_is_uint stats_size
  tactic_and_then tactic_dec_ref tactic_inc_ref tactic_using_params to_app`.split(/\s+/);

/** mokac's side: its memory as it is now, and a place in it that is valid until the next one is asked for. */
export interface Guest {
  memory(): Uint8Array;
  scratch(size: number): number;
}

const stringAt = (memory: Uint8Array, start: number): Uint8Array => memory.subarray(start, memory.indexOf(0, start) + 1);

function copying(z3: Z3, guest: Guest, call: Call, signature: string): Call {
  const [kinds = "", result] = signature.split(">");
  return (...operands) => {
    const memory = guest.memory();
    const copies: { own: number; copy: number; size: number; isResult: boolean }[] = [];
    const passed = operands.map((operand, index) => {
      const kind = kinds[index];
      if (kind === ".") return operand;
      const own = operand >>> 0;
      const size = kind === "s" ? stringAt(memory, own).length : kind === "a" ? 4 * (operands[index - 1] ?? 0) : Number(kind);
      const copy = z3._malloc(size + 1) >>> 0;
      if (!copy) throw new RangeError("Z3 is out of memory");
      z3.HEAPU8.set(memory.subarray(own, own + size), copy);
      copies.push({ own, copy, size, isResult: kind !== "s" && kind !== "a" });
      return copy;
    });
    const value = call(...passed);
    for (const { own, copy, size, isResult } of copies) {
      if (isResult) memory.set(z3.HEAPU8.subarray(copy, copy + size), own);
      z3._free(copy);
    }
    if (!result || !value) return value;
    const text = stringAt(z3.HEAPU8, value >>> 0);
    const place = guest.scratch(text.length);
    guest.memory().set(text, place);
    return place;
  };
}

/** The imports of one instance of mokac, and a function that frees what it has left in Z3. Reading needs no Z3. */
export function connect(z3: Z3 | undefined, guest: Guest): { imports: Record<string, Call>; release(): void } {
  const lacking = (name: string) => (): never => {
    throw new Error(`${name} is not there`);
  };
  const direct = (name: string): Call => z3?.[`_${name}` as `_Z3_${string}`] ?? lacking(name);
  const imports = Object.fromEntries(PLAIN.map((name) => [`Z3_${name}`, direct(`Z3_${name}`)]));
  for (const [name, signature] of Object.entries(SIGNATURES)) {
    imports[name] = z3 ? copying(z3, guest, direct(name), signature) : lacking(name);
  }
  // mokac only ever takes the handler away, which would otherwise end the program.
  imports.Z3_set_error_handler = (context) => z3?._set_noop_error_handler(context) ?? 0;
  const contexts = new Set<number>();
  const remove = direct("Z3_del_context");
  imports.Z3_mk_context_rc = (config) => {
    const context = direct("Z3_mk_context_rc")(config);
    contexts.add(context);
    return context;
  };
  imports.Z3_del_context = (context) => {
    contexts.delete(context);
    return remove(context);
  };
  return { imports, release: () => contexts.forEach((context) => remove(context)) };
}
