// Prints what happens in seeded sequences of operations on complib's four pools. It is built
// against the adapter and against the original. It stays clear of the documented differences: every
// object is returned before destroy, a failing initializer stores its item, and nothing is misused.
#include <complib/cl_comppool.h>
#include <complib/cl_pool.h>
#include <complib/cl_qpool.h>
#include <stdio.h>

// The original exports this, but declares it in no header.
cl_pool_item_t *cl_qcpool_get_tail(cl_qcpool_t *p_pool);

enum { QCPOOL, QPOOL, POOL, CPOOL, MOST_OUT = 64 };

// Objects are told apart by the order in which they were built, since addresses differ.
typedef struct object {
  size_t serial, uses;
  cl_pool_item_t item;
} object;

static uint64_t random_state;
static size_t built;
static int kind;
static union {
  cl_qcpool_t qcpool;
  cl_qpool_t qpool;
  cl_pool_t pool;
  cl_cpool_t cpool;
} any;

static size_t below(size_t bound) {
  random_state = random_state * 6364136223846793005U + 1442695040888963407U;
  return (size_t)(random_state >> 33) % bound;
}

static object *object_of(const cl_pool_item_t *item) {
  return item != NULL ? (object *)((char *)item - offsetof(object, item)) : NULL;
}

static cl_status_t build(void *memory, void *context) {
  object *self = memory;
  printf("build %zu from %zu %zu with %s\n", built, self->serial, self->uses,
         (const char *)context);
  self->serial = built++;
  return below(25) == 0 ? CL_REJECT : CL_SUCCESS;
}

static cl_status_t build_quick(void *memory, void *context, cl_pool_item_t **item) {
  *item = &((object *)memory)->item;
  return build(memory, context);
}

static cl_status_t build_parts(void **parts, uint32_t count, void *context) {
  for (uint32_t i = 1; i < count; i++) printf("part at %td\n", (char *)parts[i] - (char *)parts[0]);
  return build(parts[0], context);
}

static cl_status_t build_quick_parts(void **parts, uint32_t count, void *context,
                                     cl_pool_item_t **item) {
  *item = &((object *)parts[0])->item;
  return build_parts(parts, count, context);
}

static void destroy(void *memory, void *context) {
  printf("destroy %zu with %s\n", ((object *)memory)->serial, (const char *)context);
}

static void destroy_quick(const cl_pool_item_t *item, void *context) {
  destroy(object_of(item), context);
}

static cl_status_t start(void) {
  size_t sizes[] = {sizeof(object) + below(9), 0, 0};
  sizes[1] = below(20);
  const uint32_t count = 1 + (uint32_t)below(3);
  const size_t min = below(6);
  const size_t max = below(2) * below(40);
  const size_t grow = below(6);
  switch (kind) {
    case QCPOOL:
      return cl_qcpool_init(&any.qcpool, min, max, grow, sizes, count, build_quick_parts,
                            destroy_quick, "qc");
    case QPOOL:
      return cl_qpool_init(&any.qpool, min, max, grow, sizes[0], build_quick, destroy_quick, "q");
    case POOL:
      return cl_pool_init(&any.pool, min, max, grow, sizes[0], build, destroy, "p");
    default:
      return cl_cpool_init(&any.cpool, min, max, grow, sizes, count, build_parts, destroy, "c");
  }
}

static object *get(void) {
  if (kind == POOL) return cl_pool_get(&any.pool);
  if (kind == CPOOL) return cl_cpool_get(&any.cpool);
  if (kind == QPOOL) return object_of(cl_qpool_get(&any.qpool));
  return object_of(below(3) == 0 ? cl_qcpool_get_tail(&any.qcpool) : cl_qcpool_get(&any.qcpool));
}

// Puts `count` objects back, as a list where the pool takes one.
static void put(object **objects, size_t count) {
  cl_qlist_t list;
  cl_qlist_init(&list);
  for (size_t i = 0; i < count; i++) {
    if (kind == POOL) {
      cl_pool_put(&any.pool, objects[i]);
    } else if (kind == CPOOL) {
      cl_cpool_put(&any.cpool, objects[i]);
    } else if (count == 1) {
      cl_qcpool_put(&any.qcpool, &objects[i]->item);
    } else {
      (below(2) ? cl_qlist_insert_head : cl_qlist_insert_tail)(&list, &objects[i]->item.list_item);
    }
  }
  cl_qcpool_put_list(&any.qcpool, &list);
}

static void exercise(void) {
  object *out[MOST_OUT];
  size_t count = 0;
  for (int step = 0; step < 150; step++) {
    const size_t operation = below(10);
    if (operation < 6 && count < MOST_OUT) {
      object *got = get();
      if (got != NULL) out[count++] = got;
      if (got != NULL) printf("got %zu, used %zu times\n", got->serial, got->uses++);
    } else if (operation < 9 && count != 0) {
      const size_t other = below(count);
      object *last = out[count - 1];
      out[count - 1] = out[other];
      out[other] = last;
      const size_t some = 1 + below(count) / 4;
      count -= some;
      put(out + count, some);
    } else {
      const cl_status_t status = cl_qcpool_grow(&any.qcpool, below(5));
      printf("grow: %s\n", CL_STATUS_MSG(status));
    }
    printf("%zu free of %zu, at most %zu\n", cl_qcpool_count(&any.qcpool), any.qcpool.num_objects,
           any.qcpool.max_objects);
  }
  put(out, count);
}

int main(void) {
  for (uint64_t seed = 0; seed < 400; seed++) {
    random_state = seed;
    built = 0;
    kind = (int)(seed % 4);
    const cl_status_t status = start();
    printf("seed %d: %s\n", (int)seed, CL_STATUS_MSG(status));
    if (status == CL_SUCCESS) exercise();
    cl_qcpool_destroy(&any.qcpool);
    printf("state %d\n", (int)any.qcpool.state);
  }
  return 0;
}
