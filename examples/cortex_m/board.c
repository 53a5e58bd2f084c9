// Starts a program on one of qemu's Cortex-M boards, and gives qemu its exit status.
#include <stdint.h>

// The status after a fault, such as the default policy's trap.
enum { FAULTED = 70 };

typedef void handler(void);

extern uint32_t board_data[], board_data_end[], board_data_image[], board_bss_end[];
extern handler *board_constructors[], *board_constructors_end[];
int main(void);

// Does not return, so it need not spare any register.
static void leave(uint32_t status) {
  const uint32_t report[] = {0x20026, status};  // Semihosting: the application has exited.
  __asm__ volatile("mov r1, %0; movs r0, #0x20; bkpt 0xab" : : "r"(report) : "memory");
}

static void on_fault(void) {
  leave(FAULTED);
}

__attribute__((weak)) void on_tick(void) {}

void board_reset(void) {
  for (uint32_t *word = board_data; word != board_bss_end; word++) {
    *word = word < board_data_end ? board_data_image[word - board_data] : 0;
  }
  for (handler **run = board_constructors; run != board_constructors_end; run++) (*run)();
  leave((uint32_t)main());
}

__attribute__((section(".vectors"), used)) static handler *const vectors[15] = {
    board_reset, on_fault, on_fault, [14] = on_tick};
