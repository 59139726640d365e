//! The standard headers. The system's own would have its data model, and far more than is read here.

use std::fmt::Write;

use crate::frontend::settings::DataModel;

/// These are there for a header of the user's too. Most have no more than `stddef.h`, and so has any
/// other that the file itself includes.
pub const NAMES: &str = "assert.h ctype.h errno.h float.h inttypes.h limits.h locale.h math.h \
    setjmp.h signal.h stdarg.h stdbool.h stddef.h stdint.h stdio.h stdlib.h string.h time.h wchar.h \
    unistd.h sys/types.h";

const STDDEF: &str = "#pragma once
typedef unsigned long size_t;
typedef long ptrdiff_t;
typedef long ssize_t;
typedef long time_t;
typedef struct FILE FILE;
#define NULL ((void *) 0)
";

const ASSERT: &str = "#undef assert
#ifdef NDEBUG
#define assert(condition) ((void) 0)
#endif
#define static_assert _Static_assert
";

const STDLIB: &str = "#include <stddef.h>
#define EXIT_SUCCESS 0
#define EXIT_FAILURE 1
#define RAND_MAX 2147483647
";

pub fn text(name: &str, model: DataModel) -> String {
    let long = if model == DataModel::Lp64 { 64 } else { 32 };
    match name {
        "stddef.h" => STDDEF.into(),
        "assert.h" => ASSERT.into(),
        "stdbool.h" => "#define bool _Bool\n#define true 1\n#define false 0\n".into(),
        "stdlib.h" => STDLIB.into(),
        "inttypes.h" => "#include <stdint.h>\n".into(),
        "limits.h" => {
            let types = [
                ("SCHAR", "UCHAR", 8, ""),
                ("SHRT", "USHRT", 16, ""),
                ("INT", "UINT", 32, ""),
                ("LONG", "ULONG", long, "L"),
                ("LLONG", "ULLONG", 64, "LL"),
            ];
            let plain =
                "#define CHAR_BIT 8\n#define CHAR_MIN SCHAR_MIN\n#define CHAR_MAX SCHAR_MAX\n";
            types.map(limits).concat() + plain
        }
        "stdint.h" => {
            let mut text =
                "#pragma once\n#include <stddef.h>\n#define SIZE_MAX (~0UL)\n".to_owned();
            let exact =
                [(8, "char", ""), (16, "short", ""), (32, "int", ""), (64, "long long", "LL")];
            let named = exact.map(|(bits, word, suffix)| (bits.to_string(), bits, word, suffix));
            let others = [("ptr".into(), long, "long", "L"), ("max".into(), 64, "long long", "LL")];
            for (name, bits, word, suffix) in named.into_iter().chain(others) {
                _ = writeln!(text, "typedef signed {word} int{name}_t;");
                _ = writeln!(text, "typedef unsigned {word} uint{name}_t;");
                let (signed, mark) =
                    (format!("INT{}", name.to_uppercase()), if bits < 32 { "" } else { " ## U" });
                let pasted =
                    if suffix.is_empty() { String::new() } else { format!(" ## {suffix}") };
                _ = writeln!(text, "#define {signed}_C(n) n{pasted}");
                _ = writeln!(text, "#define U{signed}_C(n) n{mark}{suffix}");
                text += &limits((&signed, &format!("U{signed}"), bits, suffix));
            }
            for (bits, fast) in [(8, 8), (16, long), (32, long), (64, 64)] {
                _ = writeln!(text, "typedef int{fast}_t int_fast{bits}_t;");
                _ = writeln!(text, "typedef uint{fast}_t uint_fast{bits}_t;");
                _ = writeln!(text, "typedef int{bits}_t int_least{bits}_t;");
                _ = writeln!(text, "typedef uint{bits}_t uint_least{bits}_t;");
            }
            text
        }
        "stdio.h" => "#include <stddef.h>\n#define EOF (-1)\n".into(),
        _ => "#include <stddef.h>\n".into(),
    }
}

/// The macros for the least and greatest values of a signed type and its unsigned twin.
fn limits((signed, unsigned, bits, suffix): (&str, &str, u32, &str)) -> String {
    let (most, mark) = (u64::MAX >> (64 - bits), if bits < 32 { "" } else { "U" });
    format!(
        "#define {signed}_MAX {0}{suffix}\n#define {signed}_MIN (-{0}{suffix} - 1)\n\
         #define {unsigned}_MAX {most}{mark}{suffix}\n",
        most / 2
    )
}
