/* complib on Tarn: the platform's types and macros. */
#ifndef _CL_TYPES_OSD_H_
#define _CL_TYPES_OSD_H_

#include <assert.h>
#include <inttypes.h>
#include <stddef.h>
#include <string.h>

#ifndef BEGIN_C_DECLS
#ifdef __cplusplus
#define BEGIN_C_DECLS extern "C" {
#define END_C_DECLS }
#else
#define BEGIN_C_DECLS
#define END_C_DECLS
#endif
#endif

/* With these, _DEBUG_ changes no struct. */
#define TARN_IMPL_CL_STANDINS 1

#define CL_API
#define CL_EXPORT extern
#define CL_INLINE static inline

#ifdef _DEBUG_
#define CL_ASSERT assert
#define cl_break() __builtin_trap()
#else
#define CL_ASSERT(condition)
#define cl_break()
#endif

#define UNUSED_PARAM(parameter) ((void)(parameter))
#define PT(condition) (condition)
#define PF(condition) (condition)

typedef int boolean_t;
typedef volatile int32_t atomic32_t;

#endif /* _CL_TYPES_OSD_H_ */
