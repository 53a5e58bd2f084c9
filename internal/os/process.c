#include "tarn/internal/os/process.h"

#include "tarn/internal/os/system.h"

#ifndef TARN_FREESTANDING
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#endif

#if defined(TARN_IMPL_POSIX) && defined(__linux__)
#include <sys/auxv.h>
#endif

#ifdef TARN_FREESTANDING

bool tarn_impl_process_wants_hardening(void) {
  return false;
}

#else

static bool is_privileged(void) {
#if defined(TARN_IMPL_POSIX) && defined(__linux__)
  return getauxval(AT_SECURE) != 0;
#elif defined(TARN_IMPL_POSIX)
  return getuid() != geteuid() || getgid() != getegid();
#else
  return false;
#endif
}

bool tarn_impl_process_wants_hardening(void) {
  enum { UNASKED, UNWANTED, WANTED };
  static unsigned char answer;  // Atomic.
  unsigned char known = TARN_IMPL_LOAD(unsigned char, &answer, relaxed);
  if (TARN_IMPL_UNLIKELY(known == UNASKED)) {
    const char *setting = getenv("TARN_HARDEN");
    known = setting != NULL && strcmp(setting, "1") == 0 && !is_privileged() ? WANTED : UNWANTED;
    TARN_IMPL_STORE(unsigned char, &answer, known, relaxed);
  }
  return known == WANTED;
}

#endif

#if defined(TARN_IMPL_POSIX) && defined(__linux__)

// Only the addresses of a position-independent file are relative to where it was loaded.
static bool is_relocated(uintptr_t image) {
  enum { TYPE_OFFSET = 16, SHARED_OBJECT = 3 };
  uint16_t type = 0;
  memcpy(&type, (const char *)image + TYPE_OFFSET, sizeof type);
  return type == SHARED_OBJECT;
}

// A file's mappings follow that of its start. Each line is "start-end rwxp offset ... path".
static void locate_in_maps(FILE *maps, tarn_impl_code_place *place) {
  uintptr_t image = 0;
  for (char line[TARN_IMPL_LONGEST_PATH]; fgets(line, sizeof line, maps) != NULL;) {
    char *rest = NULL;
    const uintptr_t start = strtoul(line, &rest, 16);
    const char *path = strchr(line, '/');
    if (*rest != '-' || path == NULL) continue;
    const uintptr_t end = strtoul(rest + 1, &rest, 16);
    if (strncmp(rest, " r", 2) == 0 && strtoul(rest + sizeof " rwxp", NULL, 16) == 0) image = start;
    if (place->address - start >= end - start || image == 0) continue;
    const size_t length = strcspn(path, "\n");
    memcpy(place->file, path, length);
    place->file[length] = '\0';
    if (is_relocated(image)) place->address -= image;
    return;
  }
}

#endif

void tarn_impl_process_locate(const void *code, tarn_impl_code_place *place) {
  place->address = (uintptr_t)code;
  place->file[0] = '\0';
#if defined(TARN_IMPL_POSIX) && defined(__linux__)
  FILE *maps = fopen("/proc/self/maps", "re");
  if (maps == NULL) return;
  locate_in_maps(maps, place);
  (void)fclose(maps);
#endif
}
