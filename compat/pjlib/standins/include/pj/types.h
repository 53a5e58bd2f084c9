/* A stand-in for pjlib's basic types and macros, and its start-up. */
#ifndef __PJ_TYPES_H__
#define __PJ_TYPES_H__

#include <assert.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#ifdef __cplusplus
#define PJ_BEGIN_DECL extern "C" {
#define PJ_END_DECL }
#else
#define PJ_BEGIN_DECL
#define PJ_END_DECL
#endif

#define PJ_DECL(type) type
#define PJ_DEF(type) type
#define PJ_INLINE(type) static inline type
#define PJ_UNUSED_ARG(argument) (void)(argument)
#define PJ_ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))
#define pj_assert assert
#define pj_bzero(memory, size) ((void)memset(memory, 0, size))
#define pj_memset memset
#define pj_memcpy memcpy
#define pj_memcmp memcmp

#define PJ_MAX_OBJ_NAME 32
#define PJ_TRUE 1
#define PJ_FALSE 0
#define PJ_SUCCESS 0
#define PJ_EINVAL 70004
#define PJ_ENOMEM 70007
#define PJ_ETOOMANY 70010

PJ_BEGIN_DECL

typedef size_t pj_size_t;
typedef long pj_ssize_t;
typedef int pj_bool_t;
typedef int pj_status_t;
typedef int pj_exception_id_t;
typedef uint8_t pj_uint8_t;
typedef uint16_t pj_uint16_t;
typedef uint32_t pj_uint32_t;
typedef int32_t pj_int32_t;

typedef void pj_list_type;
typedef struct pj_list pj_list;
typedef struct pj_lock_t pj_lock_t;
typedef struct pj_pool_t pj_pool_t;
typedef struct pj_pool_factory pj_pool_factory;
typedef struct pj_caching_pool pj_caching_pool;

/* The first pj_init allocates PJ_NO_MEMORY_EXCEPTION; the last pj_shutdown frees it and sets it to
 * -1. */
PJ_DECL(pj_status_t) pj_init(void);
PJ_DECL(void) pj_shutdown(void);

PJ_END_DECL

#endif /* __PJ_TYPES_H__ */
