#include "timing/harness.hpp"

int main(int count, char** words) { return graff::timing::run_harness(count, words); }
