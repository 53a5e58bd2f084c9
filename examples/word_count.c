// Counts the words of files, with the strings in an arena and the table's nodes in a slab pool.
//   word_count [--top N] FILE...
// A word is a run of ASCII letters and digits and of bytes above 127, so UTF-8 words stay whole.
// ASCII case is folded. The file "-" is standard input.
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tarn/arena/arena.h"
#include "tarn/pools/slab.h"

typedef struct node {
  struct node *next;
  const char *word;
  size_t hash;
  uint64_t count;
} node;

typedef struct counter {
  tarn_arena strings;
  tarn_slab nodes;
  node **buckets;
  size_t bucket_count, distinct;
  uint64_t total;
  // The word being read. It is the last piece of `scratch`, so it mostly grows in place.
  tarn_arena scratch;
  char *word;
  size_t length, room;
} counter;

static void *or_exit(void *memory) {
  if (memory != NULL) return memory;
  (void)fputs("word_count: out of memory\n", stderr);
  exit(1);
}

static void double_table(counter *words) {
  const size_t count = words->bucket_count != 0 ? 2 * words->bucket_count : 1024;
  free(words->buckets);
  words->buckets = or_exit(calloc(count, sizeof(node *)));
  words->bucket_count = count;
  tarn_iter iter = TARN_ITER_INIT;
  for (node *entry; (entry = tarn_slab_next(&words->nodes, &iter)) != NULL;) {
    entry->next = words->buckets[entry->hash & (count - 1)];
    words->buckets[entry->hash & (count - 1)] = entry;
  }
}

static void end_word(counter *words) {
  if (words->length == 0) return;
  words->word[words->length] = '\0';
  words->length = 0;
  words->total++;
  size_t hash = 2166136261U;
  for (const char *c = words->word; *c != '\0'; c++) hash = (hash ^ (unsigned char)*c) * 16777619U;
  hash ^= hash >> 15;
  if (words->distinct == words->bucket_count) double_table(words);
  node **bucket = &words->buckets[hash & (words->bucket_count - 1)];
  for (node *entry = *bucket; entry != NULL; entry = entry->next) {
    if (entry->hash == hash && strcmp(entry->word, words->word) == 0) {
      entry->count++;
      return;
    }
  }
  node *entry = or_exit(tarn_slab_get(&words->nodes));
  *entry = (node){*bucket, or_exit(tarn_arena_strdup(&words->strings, words->word)), hash, 1};
  *bucket = entry;
  words->distinct++;
}

static void add_byte(counter *words, unsigned char byte) {
  if (byte >= 'A' && byte <= 'Z') byte += 'a' - 'A';
  if (!(byte >= 'a' && byte <= 'z') && !(byte >= '0' && byte <= '9') && byte < 128) {
    end_word(words);
    return;
  }
  if (words->length + 1 >= words->room) {
    const size_t room = 2 * words->room + 64;
    words->word = or_exit(tarn_arena_resize(&words->scratch, words->word, words->room, room));
    words->room = room;
  }
  words->word[words->length++] = (char)byte;
}

// Returns what is wrong with the file, or NULL.
static const char *count_stream(counter *words, FILE *file) {
  static unsigned char chunk[1 << 16];
  bool first = true;
  for (size_t length; (length = fread(chunk, 1, sizeof chunk, file)) != 0; first = false) {
    if (first && length >= 2 && chunk[0] + chunk[1] == 0xff + 0xfe) {
      return "UTF-16 is not supported: convert it to UTF-8";
    }
    const size_t mark = first && length >= 3 && memcmp(chunk, "\xef\xbb\xbf", 3) == 0 ? 3 : 0;
    for (size_t i = mark; i < length; i++) add_byte(words, chunk[i]);
  }
  if (ferror(file)) return strerror(errno);
  end_word(words);
  return NULL;
}

static bool count_file(counter *words, const char *path) {
  FILE *file = strcmp(path, "-") == 0 ? stdin : fopen(path, "rb");
  const char *problem = file != NULL ? count_stream(words, file) : strerror(errno);
  if (problem != NULL) (void)fprintf(stderr, "word_count: cannot read %s: %s\n", path, problem);
  if (file != NULL && file != stdin) (void)fclose(file);
  return problem == NULL;
}

static int commonest_first(const void *left, const void *right) {
  const node *a = *(node *const *)left;
  const node *b = *(node *const *)right;
  if (a->count != b->count) return a->count > b->count ? -1 : 1;
  return strcmp(a->word, b->word);
}

static void print_stats(const char *name, const char *unit, tarn_stats stats) {
  printf("%-8s %zu of %zu %s live, %zu bytes held in %zu blocks, peak %zu\n", name, stats.live,
         stats.capacity, unit, stats.bytes_held, stats.blocks, stats.peak_bytes_held);
}

static void print_report(counter *words, size_t top) {
  node **ranking = or_exit(TARN_ARENA_NEW_ARRAY(&words->scratch, node *, words->distinct));
  tarn_iter iter = TARN_ITER_INIT;
  for (size_t i = 0; i < words->distinct; i++) ranking[i] = tarn_slab_next(&words->nodes, &iter);
  qsort(ranking, words->distinct, sizeof(node *), commonest_first);
  printf("%" PRIu64 " words, %zu distinct\n", words->total, words->distinct);
  for (size_t i = 0; i < words->distinct && i < top; i++) {
    printf("%10" PRIu64 " %s\n", ranking[i]->count, ranking[i]->word);
  }
  printf("\n");
  print_stats("nodes", "objects", tarn_slab_stats(&words->nodes));
  print_stats("strings", "bytes", tarn_arena_stats(&words->strings));
  print_stats("scratch", "bytes", tarn_arena_stats(&words->scratch));
}

int main(int argc, char **argv) {
  size_t top = 10;
  int first = 1;
  if (argc > 1 && strcmp(argv[1], "--top") == 0) {
    const bool is_number =
        argc > 2 && argv[2][0] != '\0' && argv[2][strspn(argv[2], "0123456789")] == '\0';
    top = is_number ? strtoul(argv[2], NULL, 10) : 0;
    first = is_number ? 3 : argc;
  }
  if (first >= argc) {
    (void)fputs("usage: word_count [--top N] FILE...\n", stderr);
    return 2;
  }
  counter words = {0};
  bool ok = tarn_arena_init(&words.strings, &(tarn_arena_config){.name = "strings"}) == TARN_OK &&
            tarn_arena_init(&words.scratch, &(tarn_arena_config){.name = "scratch"}) == TARN_OK &&
            tarn_slab_init(&words.nodes,
                           &(tarn_slab_config){.name = "nodes", .size = sizeof(node)}) == TARN_OK;
  for (int i = first; ok && i < argc; i++) ok = count_file(&words, argv[i]);
  if (ok) print_report(&words, top);
  free(words.buckets);
  tarn_slab_destroy(&words.nodes);
  tarn_arena_destroy(&words.scratch);
  tarn_arena_destroy(&words.strings);
  return ok && fflush(stdout) == 0 ? 0 : 1;
}
