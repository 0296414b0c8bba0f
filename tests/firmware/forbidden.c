/* What the symbol check must find. */
#include <stdlib.h>

void* allocate(size_t bytes) { return malloc(bytes); }
double multiply(double a, double b) { return a * b; }
