/* A stand-in for pjlib's exceptions, on setjmp, with a stack of handlers for each thread:
 *
 *   PJ_USE_EXCEPTION;
 *   PJ_TRY { ... } PJ_CATCH(id) { ... } PJ_CATCH_ANY { ... } PJ_END;
 *
 * An exception that no PJ_CATCH matches is dropped. Any block may be left by return. */
#ifndef __PJ_EXCEPTION_H__
#define __PJ_EXCEPTION_H__

#include <pj/types.h>
#include <setjmp.h>

PJ_BEGIN_DECL

struct pj_exception_state_t {
  jmp_buf state;
  struct pj_exception_state_t *prev;
};

PJ_DECL(void) pj_push_exception_handler_(struct pj_exception_state_t *rec);
/* Does nothing unless `rec` is the innermost handler. */
PJ_DECL(void) pj_pop_exception_handler_(struct pj_exception_state_t *rec);
/* Pops the innermost handler and jumps to it. With none, logs and aborts. */
PJ_DECL(void) pj_throw_exception_(pj_exception_id_t id) __attribute__((noreturn));

#define PJ_USE_EXCEPTION volatile int pj_x_code__ = 0

#define PJ_TRY                                                                                     \
  if (1) {                                                                                         \
    struct pj_exception_state_t pj_x_except__ __attribute__((cleanup(pj_pop_exception_handler_))); \
    pj_push_exception_handler_(&pj_x_except__);                                                    \
    pj_x_code__ = setjmp(pj_x_except__.state);                                                     \
    if (pj_x_code__ == 0)

#define PJ_CATCH(id) else if (pj_x_code__ == (id))
#define PJ_CATCH_ANY else
#define PJ_END \
  }            \
  else {       \
  }

#define PJ_THROW(id) pj_throw_exception_(id)
#define PJ_GET_EXCEPTION() (pj_x_code__)

/* Ids run from 1 to 15: PJ_ETOOMANY when all are taken, PJ_EINVAL for one that is not allocated.
 * The name is borrowed. Not thread-safe. */
PJ_DECL(pj_status_t) pj_exception_id_alloc(const char *name, pj_exception_id_t *id);
PJ_DECL(pj_status_t) pj_exception_id_free(pj_exception_id_t id);
PJ_DECL(const char *) pj_exception_id_name(pj_exception_id_t id);

PJ_END_DECL

#endif /* __PJ_EXCEPTION_H__ */
