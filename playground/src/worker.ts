// Runs mokac off the page's thread. Each job gets a fresh instance, and with it a fresh context of Z3.

import type { Job, Reply } from "./protocol";
import { connect, type Z3 } from "./z3";

declare function importScripts(url: string): void;
declare function initZ3(settings: object): Promise<Z3>;

interface Exports {
  memory: WebAssembly.Memory;
  scratch(size: number): number;
  answer(length: number): void;
}

const reply = (message: Reply): void => postMessage(message);
let loaded: Z3 | undefined;

function loadZ3(module: WebAssembly.Module): Promise<Z3> {
  importScripts("z3-built.js");
  return new Promise((resolve, reject) => {
    const instantiateWasm = (imports: WebAssembly.Imports, done: (it: WebAssembly.Instance, of: WebAssembly.Module) => void) => {
      WebAssembly.instantiate(module, imports).then((instance) => done(instance, module), reject);
      return {};
    };
    initZ3({ instantiateWasm }).then(resolve, reject);
  });
}

async function run({ request, mokac, z3 }: Job): Promise<void> {
  if (z3) loaded ??= await loadZ3(z3);
  const bytes = new TextEncoder().encode(JSON.stringify(request));
  const memory = () => new Uint8Array(exports.memory.buffer);
  const { imports, release } = connect(loaded, { memory, scratch: (size) => exports.scratch(size) >>> 0 });
  const host = {
    milliseconds: () => performance.now(),
    receive: (buffer: number) => memory().set(bytes, buffer >>> 0),
    send: (text: number, length: number) =>
      reply(JSON.parse(new TextDecoder().decode(memory().subarray(text >>> 0, (text >>> 0) + length)))),
  };
  const exports = (await WebAssembly.instantiate(mokac, { env: imports, host })).exports as unknown as Exports;
  exports.answer(bytes.length);
  release();
}

onmessage = ({ data }: MessageEvent<Job>) =>
  run(data).then(
    () => reply({ done: true }),
    (error: unknown) => reply({ failure: String(error) }),
  );
