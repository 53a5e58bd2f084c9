/* A stand-in for pjlib's log. Lines go to standard output unless a function is set. */
#ifndef __PJ_LOG_H__
#define __PJ_LOG_H__

#include <pj/types.h>

PJ_BEGIN_DECL

/* PJ_LOG(3, ("sender", "format", ...)), for levels 1, the gravest, to 6. */
#define PJ_LOG(level, arguments)                                 \
  do {                                                           \
    if ((level) <= pj_log_get_level()) pj_log_##level arguments; \
  } while (0)

typedef void pj_log_func(int level, const char *data, int len);

PJ_DECL(void) pj_log_set_log_func(pj_log_func *func);
PJ_DECL(pj_log_func *) pj_log_get_log_func(void);

/* The highest level that is written: 5 at first. */
PJ_DECL(void) pj_log_set_level(int level);
PJ_DECL(int) pj_log_get_level(void);

PJ_DECL(void) pj_log_1(const char *sender, const char *format, ...);
PJ_DECL(void) pj_log_2(const char *sender, const char *format, ...);
PJ_DECL(void) pj_log_3(const char *sender, const char *format, ...);
PJ_DECL(void) pj_log_4(const char *sender, const char *format, ...);
PJ_DECL(void) pj_log_5(const char *sender, const char *format, ...);
PJ_DECL(void) pj_log_6(const char *sender, const char *format, ...);

PJ_END_DECL

#endif /* __PJ_LOG_H__ */
