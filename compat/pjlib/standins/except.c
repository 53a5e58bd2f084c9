#include <pj/except.h>
#include <pj/log.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

enum { ID_LIMIT = 16 };

static _Thread_local struct pj_exception_state_t *innermost;
static const char *id_names[ID_LIMIT];

void pj_push_exception_handler_(struct pj_exception_state_t *rec) {
  rec->prev = innermost;
  innermost = rec;
}

void pj_pop_exception_handler_(struct pj_exception_state_t *rec) {
  if (innermost == rec && rec != NULL) innermost = rec->prev;
}

void pj_throw_exception_(pj_exception_id_t id) {
  struct pj_exception_state_t *handler = innermost;
  if (handler == NULL) {
    PJ_LOG(1, ("except.c", "unhandled exception %d (%s)", id, pj_exception_id_name(id)));
    (void)fflush(stdout);
    abort();
  }
  innermost = handler->prev;
  longjmp(handler->state, id);
}

static bool is_allocated(pj_exception_id_t id) {
  return id > 0 && id < ID_LIMIT && id_names[id] != NULL;
}

pj_status_t pj_exception_id_alloc(const char *name, pj_exception_id_t *id) {
  if (name == NULL || id == NULL) return PJ_EINVAL;
  for (pj_exception_id_t candidate = 1; candidate < ID_LIMIT; candidate++) {
    if (is_allocated(candidate)) continue;
    id_names[candidate] = name;
    *id = candidate;
    return PJ_SUCCESS;
  }
  return PJ_ETOOMANY;
}

pj_status_t pj_exception_id_free(pj_exception_id_t id) {
  if (!is_allocated(id)) return PJ_EINVAL;
  id_names[id] = NULL;
  return PJ_SUCCESS;
}

const char *pj_exception_id_name(pj_exception_id_t id) {
  return is_allocated(id) ? id_names[id] : "<unallocated>";
}
