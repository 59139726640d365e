#pragma once
typedef unsigned long size_t;
typedef long ptrdiff_t;
typedef int wchar_t;
#define NULL ((void *) 0)
#define offsetof(type, member) __builtin_offsetof(type, member)

/* Headers of the system that mokac lacks give this one, so it has their most common types too. */
typedef long ssize_t;
typedef long time_t;
typedef struct FILE FILE;
