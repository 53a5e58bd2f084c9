// Scratch files are slow to create, so five jobs share the two that are needed at once.
#include <stdio.h>

#include "tarn/pools/recycling.h"

static void *open_file(void *opened) {
  ++*(int *)opened;
  return tmpfile();
}

static bool rewind_file(void *opened, void *file) {
  (void)opened;
  return fseek(file, 0, SEEK_SET) == 0;
}

static void close_file(void *opened, void *file) {
  (void)opened;
  (void)fclose(file);
}

int main(void) {
  int opened = 0;
  tarn_recycling files;
  const tarn_recycling_config config = {.name = "files",
                                        .create = open_file,
                                        .recycle = rewind_file,
                                        .destroy = close_file,
                                        .context = &opened,
                                        .max_idle = 4};
  if (tarn_recycling_init(&files, &config) != TARN_OK) return 1;
  long written = 0;
  for (int job = 0; job < 5; job++) {
    FILE *data = tarn_recycling_get(&files);
    FILE *index = tarn_recycling_get(&files);
    if (data == NULL || index == NULL) return 1;
    if (fprintf(data, "job %d\n", job) < 0 || fprintf(index, "%ld\n", ftell(data)) < 0) return 1;
    written += ftell(data) + ftell(index);
    tarn_recycling_put(&files, index);
    tarn_recycling_put(&files, data);
  }
  printf("%ld bytes through %d files\n", written, opened);
  return (int)tarn_recycling_destroy(&files);
}
