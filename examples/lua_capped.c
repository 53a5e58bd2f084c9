// Runs a Lua script in at most so many bytes: lua_capped BYTES SCRIPT
#include <lua5.4/lauxlib.h>
#include <lua5.4/lualib.h>
#include <stdio.h>
#include <stdlib.h>

#include "tarn/pools/heap.h"

static void *allocate(void *heap, void *piece, size_t old_size, size_t new_size) {
  (void)old_size;
  if (new_size != 0) return tarn_heap_resize(heap, piece, new_size);
  tarn_heap_put(heap, piece);
  return NULL;
}

// Opening the libraries takes memory too, so it is all done in one protected call.
static int run(lua_State *lua) {
  luaL_openlibs(lua);
  if (luaL_loadfile(lua, lua_touserdata(lua, 1)) != LUA_OK) return lua_error(lua);
  lua_call(lua, 0, 0);
  return 0;
}

int main(int argc, char **argv) {
  char *end = NULL;
  const size_t max = argc == 3 && argv[1][0] != '-' ? strtoul(argv[1], &end, 10) : 0;
  if (max == 0 || *end != '\0') {
    (void)fputs("usage: lua_capped BYTES SCRIPT\n", stderr);
    return 2;
  }
  tarn_heap heap;
  tarn_heap_init(&heap, &(tarn_heap_config){.name = "lua", .max = max});
  const char *error = "not enough memory";
  lua_State *lua = lua_newstate(allocate, &heap);
  if (lua != NULL) {
    lua_pushcfunction(lua, run);
    lua_pushlightuserdata(lua, argv[2]);
    error = lua_pcall(lua, 1, 0, 0) == LUA_OK  ? NULL
            : lua_type(lua, -1) == LUA_TSTRING ? lua_tostring(lua, -1)
                                               : "the script failed";
  }
  if (error != NULL) (void)fprintf(stderr, "lua_capped: %s\n", error);
  if (lua != NULL) lua_close(lua);
  printf("at most %zu bytes held\n", tarn_heap_stats(&heap).peak_bytes_held);
  return tarn_heap_destroy(&heap) == 0 && error == NULL ? 0 : 1;
}
