#include "tarn/factory/dump.h"

#ifndef TARN_FREESTANDING

void tarn_write_to_file(void *file, const char *text, size_t length) {
  (void)fwrite(text, 1, length, file);
}

#endif
