/* Flash at 0 and 16 KiB of RAM, which suits qemu's microbit and mps2-an386 alike. */
MEMORY {
  flash (rx) : ORIGIN = 0, LENGTH = 256K
  ram (rw) : ORIGIN = 0x20000000, LENGTH = 16K
}
ENTRY(board_reset)
SECTIONS {
  .text : {
    LONG(ORIGIN(ram) + LENGTH(ram)) /* The stack. */
    KEEP(*(.vectors))
    *(.text*) *(.rodata*)
    . = ALIGN(4);
    board_constructors = .; KEEP(*(.init_array*)) board_constructors_end = .;
  } > flash
  .ARM.exidx : { *(.ARM.exidx*) } > flash
  .data : ALIGN(4) { board_data = .; *(.data*) . = ALIGN(4); board_data_end = .; } > ram AT > flash
  board_data_image = LOADADDR(.data);
  .bss : { *(.bss*) *(COMMON) . = ALIGN(4); board_bss_end = .; } > ram
}
