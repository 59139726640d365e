#pragma once
#include <stddef.h>
typedef unsigned wint_t;
#define WEOF 0xffffffffU
#define WCHAR_MIN (-2147483647 - 1)
#define WCHAR_MAX 2147483647
