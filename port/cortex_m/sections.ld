/* There is no heap. The stack lies at the bottom of RAM, so that it cannot overflow into data. */
INCLUDE memory.ld
ENTRY(on_reset)

SECTIONS {
  .text : {
    KEEP(*(.vectors))
    *(.text .text.* .rodata .rodata.*)
    . = ALIGN(4);
    constructors_begin = .;
    KEEP(*(SORT(.init_array.*) .init_array))
    constructors_end = .;
  } > FLASH
  .ARM.exidx : { *(.ARM.exidx*) } > FLASH

  .stack (NOLOAD) : ALIGN(8) {
    . += 32K;  /* More than kPaintedStackBytes */
    stack_top = .;
  } > RAM
  .data : ALIGN(8) {
    data_begin = .;
    *(.data .data.*)
    data_end = .;
  } > RAM AT > FLASH
  data_image = LOADADDR(.data);
  .bss (NOLOAD) : ALIGN(8) {
    bss_begin = .;
    *(.bss .bss.* COMMON)
    bss_end = .;
  } > RAM
}
