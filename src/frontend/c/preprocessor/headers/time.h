#pragma once
#include <stddef.h>
typedef long clock_t;
#define CLOCKS_PER_SEC ((clock_t) 1000000)
#define TIME_UTC 1
