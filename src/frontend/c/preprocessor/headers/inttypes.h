#pragma once
#include <stdint.h>
/* The macros for the formats of `printf` and `scanf` are defined by `format_macros` in ../includes.rs. */
