/* Arm's MPS2, with the AN386 (Cortex-M4) or AN500 (Cortex-M7) image. */
MEMORY {
  FLASH (rx) : ORIGIN = 0x00000000, LENGTH = 4M
  RAM (rw) : ORIGIN = 0x20000000, LENGTH = 4M
}
