#pragma once

// Code that is quicker for being larger, unless the build asks for size. The compiler does not choose these by itself.

#ifdef __OPTIMIZE_SIZE__
#define GRAFF_INLINED
#define GRAFF_UNROLLED
#else
#define GRAFF_INLINED [[gnu::always_inline]]
#define GRAFF_UNROLLED _Pragma("GCC unroll 16")
#endif
