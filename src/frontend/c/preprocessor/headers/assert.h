/* Each inclusion looks at NDEBUG anew. Without it the macro leaves the call as it is, and mokac checks that. */
#undef assert
#ifdef NDEBUG
#define assert(...) ((void) 0)
#else
#define assert assert
#endif
#define static_assert _Static_assert
