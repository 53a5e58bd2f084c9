#include <pj/except.h>
#include <pj/pool.h>

static unsigned users;

pj_status_t pj_init(void) {
  const pj_status_t status =
      users == 0 ? pj_exception_id_alloc("no memory", &PJ_NO_MEMORY_EXCEPTION) : PJ_SUCCESS;
  if (status == PJ_SUCCESS) users++;
  return status;
}

void pj_shutdown(void) {
  if (users == 0 || --users != 0) return;
  (void)pj_exception_id_free(PJ_NO_MEMORY_EXCEPTION);
  PJ_NO_MEMORY_EXCEPTION = -1;
}
