/* A stand-in for pjlib's umbrella header: the pools, and as much of the rest as they need. */
#ifndef __PJLIB_H__
#define __PJLIB_H__

#include <pj/except.h>
#include <pj/list.h>
#include <pj/lock.h>
#include <pj/log.h>
#include <pj/pool.h>
#include <pj/pool_buf.h>
#include <pj/types.h>

#endif /* __PJLIB_H__ */
