#include <pj/log.h>
#include <stdarg.h>
#include <stdio.h>

static void write_to_stdout(int level, const char *data, int len) {
  (void)level;
  (void)fwrite(data, 1, (size_t)len, stdout);
}

static pj_log_func *writer = write_to_stdout;
static int highest_level = 5;

void pj_log_set_log_func(pj_log_func *func) {
  writer = func;
}

pj_log_func *pj_log_get_log_func(void) {
  return writer;
}

void pj_log_set_level(int level) {
  highest_level = level;
}

int pj_log_get_level(void) {
  return highest_level;
}

static void write_line(int level, const char *sender, const char *format, va_list values) {
  char message[900] = "";
  char line[1000];
  (void)vsnprintf(message, sizeof message, format, values);
  const int length = snprintf(line, sizeof line, "%14.14s %s\n", sender, message);
  if (writer != NULL && length > 0) writer(level, line, length);
}

#define DEFINE_LEVEL(level)                                          \
  void pj_log_##level(const char *sender, const char *format, ...) { \
    va_list values;                                                  \
    va_start(values, format);                                        \
    write_line(level, sender, format, values);                       \
    va_end(values);                                                  \
  }

DEFINE_LEVEL(1)
DEFINE_LEVEL(2)
DEFINE_LEVEL(3)
DEFINE_LEVEL(4)
DEFINE_LEVEL(5)
DEFINE_LEVEL(6)
