/* complib on Tarn: statuses, states and annotations. */
#ifndef _CL_TYPES_H_
#define _CL_TYPES_H_

#include <complib/cl_types_osd.h>

BEGIN_C_DECLS

#define IN
#define OUT
#define OPTIONAL

#ifndef FALSE
#define FALSE 0
#endif
#ifndef TRUE
#define TRUE (!FALSE)
#endif

/* The `type` whose `member` is at `pointer`. */
#define PARENT_STRUCT(pointer, type, member) \
  ((type *)(void *)((char *)(pointer)-offsetof(type, member)))

#define CAST_P2LONG(pointer) ((intptr_t)(pointer))
#define ASSERT_VOIDP2UINTN(pointer) CL_ASSERT(sizeof(pointer) <= sizeof(uintptr_t))

typedef uint16_t net16_t;
typedef uint32_t net32_t;
typedef uint64_t net64_t;

typedef int cl_status_t;

#define CL_SUCCESS 0
#define CL_ERROR 1
#define CL_INVALID_STATE 2
#define CL_INVALID_OPERATION 3
#define CL_INVALID_SETTING 4
#define CL_INVALID_PARAMETER 5
#define CL_INSUFFICIENT_RESOURCES 6
#define CL_INSUFFICIENT_MEMORY 7
#define CL_INVALID_PERMISSION 8
#define CL_COMPLETED 9
#define CL_NOT_DONE 10
#define CL_PENDING 11
#define CL_TIMEOUT 12
#define CL_CANCELED 13
#define CL_REJECT 14
#define CL_OVERRUN 15
#define CL_NOT_FOUND 16
#define CL_UNAVAILABLE 17
#define CL_BUSY 18
#define CL_DISCONNECT 19
#define CL_DUPLICATE 20
#define CL_STATUS_COUNT 21

extern const char *cl_status_text[];

#define CL_STATUS_MSG(status) \
  ((unsigned)(status) < CL_STATUS_COUNT ? cl_status_text[status] : "invalid status code")

typedef enum _cl_state {
  CL_UNINITIALIZED = 1,
  CL_INITIALIZED,
  CL_DESTROYING,
  CL_DESTROYED
} cl_state_t;

CL_INLINE boolean_t cl_is_state_valid(cl_state_t state) {
  return state >= CL_UNINITIALIZED && state <= CL_DESTROYED;
}

END_C_DECLS

#endif /* _CL_TYPES_H_ */
