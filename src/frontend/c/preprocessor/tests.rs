//! The preprocessor and the standard headers, beside those of `gcc`.

use std::collections::BTreeSet;
use std::io::Write;
use std::process::{Command, Stdio};

use fastrand::Rng;
use itertools::Itertools;

use super::includes::STANDARD;
use crate::frontend::c::lexer::{Kind, Token, spelled, tokens};
use crate::frontend::settings::DataModel;
use crate::frontend::syntax::decode;

fn ours(text: &str, model: DataModel) -> Result<Vec<Token>, String> {
    let code = super::run(("<stdin>", &tokens(text)), &[], model, &mut Vec::new());
    code.map(|code| code.tokens).map_err(|error| error.message)
}

/// What `gcc` prints for the text, or else its errors.
fn gcc(options: &[&str], text: &str) -> Result<String, String> {
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(text.as_bytes()).unwrap();
    std::io::Seek::rewind(&mut file).unwrap();
    let mut command = Command::new("gcc");
    let output =
        command.args(options).args(["-w", "-x", "c", "-"]).stdin(Stdio::from(file)).output();
    let output = output.map_err(|error| error.to_string())?;
    let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
    if output.status.success() { Ok(text(&output.stdout)) } else { Err(text(&output.stderr)) }
}

fn has_gcc(options: &[&str]) -> bool {
    let works = gcc(&[options, &["-fsyntax-only"]].concat(), "#include <errno.h>\n").is_ok();
    if !works {
        assert!(std::env::var_os("MOKAC_ALL_TOOLS").is_none(), "`gcc {options:?}` does not work");
        eprintln!("skipped: `gcc {options:?}` does not work");
    }
    works
}

/// Both give the same tokens, or both refuse the text. The answer is whether they accept it.
#[track_caller]
fn compare(text: &str, options: &[&str]) -> bool {
    let words =
        |all: Vec<Token>| all.into_iter().filter(|it| it.kind != Kind::Comment).map(|it| it.text);
    let theirs =
        gcc(&[&["-E", "-P", "-undef", "-nostdinc"], options].concat(), text).map(|output| {
            let code = output.lines().filter(|line| !line.trim_start().starts_with("#pragma"));
            words(tokens(&code.filter(|line| !line.starts_with("#ident")).join("\n"))).collect_vec()
        });
    match (ours(text, DataModel::Ilp32).map(|all| words(all).collect_vec()), theirs) {
        (Ok(ours), Ok(theirs)) => assert_eq!(ours.join(" "), theirs.join(" "), "in\n{text}"),
        (Err(_), Err(_)) => return false,
        (ours, theirs) => panic!("{ours:?}\nbut gcc gives {theirs:?}\nin\n{text}"),
    }
    true
}

#[test]
fn hard_cases_give_the_tokens_of_gcc() {
    let accepted = [
        "#define f(a) a*g\n#define g(a) f(a)\nf(2)(9) f (1) f\n(3) f",
        "#define x x + y\n#define y x * 2\n#define id(a) a\nx y id(id(x)) id(id)(4)",
        "#define s(a) #a\n#define t(a) s(a)\n#define N 4\ns(N) t(N) s( a  +\n\"b\\n\" '\"' ) s() t(N-N)",
        "#define c(a, b, d) a ## b ## d\nc(1,2,3) c(,2,3) c(1,,3) c(,,) c(<,<,=) c(x y, z w, ) c(1e,+,3)",
        "#define p(f, ...) q(f, ## __VA_ARGS__)\n#define r(a...) q(0, ##a)\np(1) p(1,) p(1,2,3) r() r(1)",
        "#define o(a, ...) a __VA_OPT__(+ __VA_ARGS__) #__VA_OPT__(a)\n#define E\no(1) o(1,2,3) o(1,E)",
        "#define h # ## #\n#define open f(\n#define f(a) [a]\nh x open 1) %: <: :> <% %>",
        "#define f(a, b) a + b\nf(1,\n#ifdef f\n2\n#else\n3\n#endif\n)",
        "a // b \\ \nc\nd /\\\n* e *\\\n/ f in\\\nt \"g\\\nh\" __LINE__",
        "/* a\n*/ #define A 1\n# /* b\n*/ define B /* c\n*/ 2\nA B x # define C\n#\n",
        "#define L __LINE__\n#line 100 \"a\\\\b.c\"\nL __FILE__\n\n__LINE__\n# 7 \"c\" 3\nL\n#line L\nL",
        "__COUNTER__\n#define d(a) a a\nd(__COUNTER__) __COUNTER__ __INCLUDE_LEVEL__ __STDC_VERSION__",
        "#define N 1\n#pragma push_macro(\"N\")\n#undef N\nN\n_Pragma(\"pop_macro(\\\"N\\\")\") N\n#pragma x",
        "#if 0\ndon't\n#bad\n#if 1/0\n#else\n#endif\n#elifdef __STDC__\na\n#elif 1/0\n#else\nb\n#endif",
        "#define D defined(D) && !defined E\n#if D && (int) - 1 && 'a' == 97 && '\\377' < 0\na\n#endif",
        "#if -1 < 0u || (1 ? -1 : 0u) < 0 || 1 << 63 > 0 || -1 >> 70 != -1 || 0 && 1 % 0\na\n#endif",
        "#if __has_include(\"none.h\") || !defined __has_include || !__has_attribute(unused)\na\n#endif",
    ];
    let refused = [
        "#define c(a, b) a ## b\nc(+, -)",
        "#define f(a) a\nf(1, 2)",
        "#define f(a, b) a\nf(1)",
        "#define f(a) a\nf(1",
        "#define f(a, a) a",
        "#define f(a) ## a",
        "#if 1",
        "#if\n#endif",
        "#if 1 2\n#endif",
        "#if 1 / 0\n#endif",
        "#if 1\n#else\n#else\n#endif",
        "#endif",
        "#error no",
        "#include \"none.h\"",
        "a /* b",
    ];
    if has_gcc(&[]) {
        accepted.iter().for_each(|text| assert!(compare(text, &[]), "{text}"));
        refused.iter().for_each(|text| assert!(!compare(text, &[]), "{text}"));
    }
}

fn cases(usual: u64) -> std::ops::Range<u64> {
    let setting = |name, usual| std::env::var(name).map_or(usual, |it| it.parse::<u64>().unwrap());
    let first = setting("MOKAC_SEED", 0);
    first..first + setting("MOKAC_CASES", usual)
}

/// Words of the pool, in which uses of macros have one or two arguments or none at all.
fn words(rng: &mut Rng, pool: &[&str], depth: u32) -> String {
    let word = |rng: &mut Rng| match rng.choice(pool).unwrap() {
        name @ &("F" | "V") if depth > 0 => format!("{name}({})", words(rng, pool, depth - 1)),
        name @ &("G" | "V") if depth > 0 => {
            format!("{name}({}, {})", words(rng, pool, depth - 1), words(rng, pool, depth - 1))
        }
        other => other.to_string(),
    };
    (0..rng.u8(..4)).map(|_| word(rng)).join(" ")
}

#[test]
fn random_macros_give_the_tokens_of_gcc() {
    const COMMON: [&str; 8] = ["A", "B", "F", "G", "V", "x", "1", "(2)"];
    let heads = [
        ("A", &["B ## 1", "F "][..]),
        ("B", &["x ## A", "V "]),
        ("F(a)", &["a", "a", "#a", "a ## B", "a(x)", "F "]),
        ("G(a, b)", &["a", "b", "#b", "a ## b", "b a", "G(b, a)"]),
        ("V(a, ...)", &["a", "__VA_ARGS__", "__VA_OPT__(a x)", "(a, ## __VA_ARGS__)"]),
    ];
    if has_gcc(&[]) {
        let is_accepted = |seed: &u64| {
            let (rng, mut text) = (&mut Rng::with_seed(*seed), String::new());
            for (head, own) in heads {
                text +=
                    &format!("#define {head} {}\n", words(rng, &[&COMMON, own, own].concat(), 1));
            }
            compare(
                &format!("{text}{} ; {}\n", words(rng, &COMMON, 2), words(rng, &COMMON, 2)),
                &[],
            )
        };
        let accepted = cases(150).filter(is_accepted).count();
        assert!(2 * accepted > cases(150).count(), "only {accepted} texts are valid");
    }
}

fn condition(rng: &mut Rng, depth: u32) -> String {
    let operands =
        ["0", "1", "2", "7u", "63", "-1", "'a'", "X", "0xffffffffffffffff", "2147483648"];
    let operators = "+ - * / % << >> < <= == != & | ^ && || ?3: ?0u:".split(' ').collect_vec();
    match rng.u8(..5) {
        _ if depth == 0 => rng.choice(operands).unwrap().into(),
        0 => format!("{} ({})", rng.choice(["-", "~", "!"]).unwrap(), condition(rng, depth - 1)),
        _ => {
            let [left, right] = [(); 2].map(|()| condition(rng, depth - 1));
            format!("{left} {} {right}", rng.choice(&operators).unwrap())
        }
    }
}

#[test]
fn random_conditions_have_the_values_of_gcc() {
    if !has_gcc(&[]) {
        return;
    }
    for seed in cases(60) {
        let value = condition(&mut Rng::with_seed(seed), 2);
        let tests = ["< 0", "> 2", "& 1", "& 2", "== 0"]
            .map(|it| format!("#if ({value}) {it}\ny\n#endif\n;\n"));
        compare(&tests.concat(), &[]);
    }
}

/// The C files below `tests/c/`, or below the folder that `MOKAC_C_FILES` names. `gcc` gets mokac's headers.
#[test]
fn files_give_the_tokens_of_gcc() {
    if !has_gcc(&[]) {
        return;
    }
    let manifest = std::path::Path::new(env!("CARGO_MANIFEST_DIR"));
    let folder = std::env::var_os("MOKAC_C_FILES").map_or(manifest.join("tests/c"), Into::into);
    let folders = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let files =
        folders.filter_map(|it| std::fs::read_dir(it).ok()).flatten().map(|it| it.unwrap().path());
    let headers = tempfile::tempdir().unwrap();
    let (own, predefined) =
        (headers.path(), manifest.join("src/frontend/c/preprocessor/headers/predefined.h"));
    let mut count = 0;
    for path in files.filter(|it| it.extension().is_some_and(|it| it == "c" || it == "i")) {
        let text = decode("p", &std::fs::read(&path).unwrap()).unwrap();
        let named = text.lines().filter_map(|it| it.strip_prefix("#include <")?.split('>').next());
        for (name, text) in
            named.map(|it| (it, "#include <stddef.h>")).chain(STANDARD.iter().copied())
        {
            std::fs::create_dir_all(own.join(name).parent().unwrap()).unwrap();
            std::fs::write(own.join(name), text).unwrap();
        }
        let options = ["-I", own.to_str().unwrap(), "-include", predefined.to_str().unwrap()];
        count += usize::from(compare(&text, &options));
    }
    assert!(count > 20, "only {count} files were compared");
    eprintln!("{count} files give the same tokens");
}

/// The macros without parameters that a header defines, going by the output of `gcc -dM`.
fn macros_of(header: &str, options: &[&str]) -> BTreeSet<String> {
    let output =
        gcc(&[&["-dM", "-E"], options].concat(), &format!("#include <{header}>\n")).unwrap();
    let names = output.lines().filter_map(|line| line.split(' ').nth(1));
    names.filter(|name| !name.contains('(')).map(String::from).collect()
}

#[test]
fn the_macros_of_the_headers_have_the_values_and_types_of_gcc() {
    // These are floating-point numbers or pointers, which mokac refuses, or no constants.
    let is_other =
        |name: &str| ["MB_CUR_MAX", "FLT_ROUNDS", "NULL", "NAN", "INFINITY"].contains(&name);
    // The standard lets a system add macros with these beginnings.
    let extensions = [("errno.h", "E"), ("signal.h", "SIG"), ("locale.h", "LC_")];
    for (model, width) in [(DataModel::Ilp32, "-m32"), (DataModel::Lp64, "-m64")] {
        for (header, _) in if has_gcc(&[width]) { STANDARD } else { &[] } {
            let include = format!("#include <{header}>\n");
            let required = macros_of(header, &[width, "-std=c17"]);
            let all = macros_of(header, &[width])
                .into_iter()
                .filter(|name| !is_other(name))
                .collect_vec();
            let lines =
                all.iter().map(|name| format!("@\n#ifdef {name}\n= {name}\n#endif\n")).join("");
            let expanded = ours(&format!("{include}{lines}"), model).unwrap();
            let mut checks = String::new();
            for (name, value) in all.iter().zip_eq(expanded.split(|it| it.is("@")).skip(1)) {
                let is_extension =
                    extensions.iter().any(|it| it.0 == *header && name.starts_with(it.1));
                let is_required =
                    required.contains(name) && !name.starts_with('_') && !is_extension;
                assert!(!value.is_empty() || !is_required, "<{header}> lacks {name}");
                let own = spelled(value.get(1..).unwrap_or_default());
                checks += &match () {
                    () if own.starts_with('"') && !name.starts_with('_') => {
                        format!("_Static_assert(!__builtin_strcmp({name}, {own}), \"{name}\");\n")
                    }
                    () if value.iter().any(|it| it.kind == Kind::Number) => format!(
                        "_Static_assert(({name}) == ({own}) && sizeof({name}) == sizeof({own})
                            && ((typeof({name})) -1 < 0) == ((typeof({own})) -1 < 0), \"{name}\");\n"
                    ),
                    () => continue,
                };
            }
            if let Err(errors) = gcc(&[width, "-fsyntax-only"], &format!("{include}{checks}")) {
                panic!("<{header}> under {width}:\n{errors}");
            }
        }
    }
}
