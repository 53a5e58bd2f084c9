// Alone in this file, so that a program which defines the table itself still links.
#include <complib/cl_types.h>

const char *cl_status_text[] = {
    "CL_SUCCESS",
    "CL_ERROR",
    "CL_INVALID_STATE",
    "CL_INVALID_OPERATION",
    "CL_INVALID_SETTING",
    "CL_INVALID_PARAMETER",
    "CL_INSUFFICIENT_RESOURCES",
    "CL_INSUFFICIENT_MEMORY",
    "CL_INVALID_PERMISSION",
    "CL_COMPLETED",
    "CL_NOT_DONE",
    "CL_PENDING",
    "CL_TIMEOUT",
    "CL_CANCELED",
    "CL_REJECT",
    "CL_OVERRUN",
    "CL_NOT_FOUND",
    "CL_UNAVAILABLE",
    "CL_BUSY",
    "CL_DISCONNECT",
    "CL_DUPLICATE",
};
