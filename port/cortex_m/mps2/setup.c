#include <stdint.h>

/* The core's frequency in Hz, by its CMSIS name. */
uint32_t SystemCoreClock;

/* Runs before main(). A real board starts its PLL and its caches here. */
void graff_board_setup(void) { SystemCoreClock = 25000000; }
