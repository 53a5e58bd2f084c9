#ifndef _DEFAULT_SOURCE
#define _DEFAULT_SOURCE 1  // For pread.
#endif

#include "tarn/internal/checkers/leaks.h"

#if TARN_IMPL_CHECKERS && defined(__linux__)

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "tarn/internal/checkers/database.h"
#include "tarn/internal/checkers/tools.h"
#include "tarn/internal/sizes.h"

// As a leak checker does, it takes any word that looks like a pointer for one.
typedef struct leak_search {
  // Memory is read through this file, where a checker does not object and a mapping may vanish.
  int memory;
  uintptr_t disguised_lowest, span;  // Of all ranges.
  tarn_impl_allocation *unsearched;
  uintptr_t words[2048];
} leak_search;

static void reach_objects_at(leak_search *search, const void *address, uintptr_t from) {
  const tarn_impl_range *range = tarn_impl_database_find(address);
  // A pool's own pointer to its first slot does not count.
  if (range == NULL || (uintptr_t)range->key == from) return;
  for (; range != NULL; range = range->host) {
    tarn_impl_allocation *allocation = tarn_impl_range_allocation(range, address);
    if (allocation == NULL || !allocation->live || allocation->reached) continue;
    allocation->reached = true;
    allocation->older = search->unsearched;
    search->unsearched = allocation;
  }
}

// Searches what belongs to `host`, or to no range: objects further in are searched when reached.
static void search_memory(leak_search *search, uintptr_t start, uintptr_t end,
                          const tarn_impl_range *host) {
  start = tarn_impl_round_up(start, sizeof start);
  for (size_t step = 0; start < end; start += step) {
    step = tarn_impl_min(end - start, sizeof search->words);
    const ssize_t got = pread(search->memory, search->words, step, (off_t)start);
    for (size_t i = 0; got > 0 && i < (size_t)got / sizeof start; i++) {
      const uintptr_t from = start + i * sizeof start;
      if (search->words[i] + search->disguised_lowest + 1 >= search->span) continue;
      bool ignored = from - (uintptr_t)search < sizeof *search ||
                     tarn_impl_database_find((void *)from) != host;
      TARN_IMPL_ASAN(ignored = ignored || __asan_address_is_poisoned((void *)from) != 0);
      if (!ignored) reach_objects_at(search, (void *)search->words[i], from);
    }
  }
}

// All writable memory of the process but ASan's shadow, and the part of this stack that is over.
static bool search_roots(leak_search *search, uintptr_t stack) {
  size_t scale = 0;
  size_t shadow = 0;
  TARN_IMPL_ASAN(__asan_get_shadow_mapping(&scale, &shadow));
  const size_t shadow_size = scale != 0 ? (size_t)2 << (tarn_impl_highest_bit(stack) - scale) : 0;
  FILE *maps = fopen("/proc/self/maps", "re");
  if (maps == NULL) return false;
  for (char line[4096 + 128]; fgets(line, sizeof line, maps) != NULL;) {
    char *rest = NULL;
    const uintptr_t start = strtoul(line, &rest, 16);
    const uintptr_t end = strtoul(rest + 1, &rest, 16);
    if (rest[0] != ' ' || rest[2] != 'w' || end - 1 - shadow < shadow_size) continue;
    search_memory(search, stack - start < end - start ? stack : start, end, NULL);
  }
  return fclose(maps) == 0;
}

static void search_objects(leak_search *search) {
  while (search->unsearched != NULL) {
    const tarn_impl_allocation *allocation = search->unsearched;
    search->unsearched = allocation->older;
    const char *object = tarn_impl_reveal(allocation->disguised);
    const tarn_impl_range *range = tarn_impl_database_find(object);
    while (range != NULL && tarn_impl_range_allocation(range, object) != allocation) {
      range = range->host;
    }
    search_memory(search, (uintptr_t)object, (uintptr_t)object + allocation->size, range);
  }
}

void tarn_impl_leaks_expose(void) {
  leak_search *search = calloc(1, sizeof *search);
  if (search == NULL) return;
  for (const tarn_impl_range *range = tarn_impl_database_ranges(); range != NULL;
       range = range->next) {
    search->disguised_lowest = tarn_impl_max(search->disguised_lowest, range->disguised);
  }
  for (const tarn_impl_range *range = tarn_impl_database_ranges(); range != NULL;
       range = range->next) {
    search->span =
        tarn_impl_max(search->span, search->disguised_lowest - range->disguised + range->size);
  }
  search->memory = open("/proc/self/mem", O_RDONLY | O_CLOEXEC);
  const bool searched = search->memory >= 0 && search_roots(search, TARN_IMPL_STACK_POINTER());
  search_objects(search);
  for (tarn_impl_range *range = tarn_impl_database_ranges(); searched && range != NULL;
       range = range->next) {
    for (size_t i = 0; i < range->count; i++) {
      tarn_impl_allocation *allocation = range->allocations[i];
      if (!allocation->live || allocation->reached) continue;
      allocation->lost_getter = tarn_impl_disguise(allocation->getter);
      allocation->getter = NULL;
    }
  }
  if (search->memory >= 0) (void)close(search->memory);
  free(search);
}

#else

void tarn_impl_leaks_expose(void) {}

#endif
