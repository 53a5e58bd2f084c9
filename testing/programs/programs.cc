#include "testing/programs/programs.h"

#include <jansson.h>
#include <sqlite3.h>

#include <lua5.4/lua.hpp>

namespace tarn_testing {
namespace {

// Lists the words that follow each word, builds and drops trees, and joins it all into a string.
constexpr const char *kLuaScript = R"(
  local followers, previous = {}, ""
  for line in (...):gmatch("[^\n]+") do
    for word in line:gmatch("%w+") do
      local list = followers[previous] or {}
      followers[previous], previous = list, word
      list[#list % 8 + 1] = { word = word, line = line }
    end
  end
  local function tree(depth) return depth == 0 and {} or { tree(depth - 1), tree(depth - 1) } end
  local function count(node) return node[1] and 1 + count(node[1]) + count(node[2]) or 1 end
  local words = {}
  for word, list in pairs(followers) do
    words[#words + 1] = word .. " " .. #list .. " " .. count(tree(#word % 4))
  end
  table.sort(words)
  return table.concat(words, "\n")
)";

void *AllocateForLua(void *context, void *piece, size_t /*old_size*/, size_t size) {
  const auto *allocator = static_cast<const Allocator *>(context);
  if (size != 0) return piece == nullptr ? allocator->alloc(size) : allocator->resize(piece, size);
  allocator->free(piece);
  return nullptr;
}

// Lua leaves this by longjmp when memory runs out.
int WorkInLua(lua_State *lua) {
  const auto *document = static_cast<const std::string *>(lua_touserdata(lua, 1));
  luaL_requiref(lua, LUA_GNAME, luaopen_base, 1);
  luaL_requiref(lua, LUA_STRLIBNAME, luaopen_string, 1);
  luaL_requiref(lua, LUA_TABLIBNAME, luaopen_table, 1);
  if (luaL_loadstring(lua, kLuaScript) != LUA_OK) return lua_error(lua);
  lua_pushlstring(lua, document->data(), document->size());
  lua_call(lua, 1, 1);
  return 1;
}

// Loads the languages, indexes them, joins them with themselves and edits them.
constexpr const char *kStatements[] = {
    "CREATE TABLE language AS SELECT value ->> 'alpha_3' AS code, value ->> 'name' AS name,"
    " value ->> 'type' AS type FROM json_each(?, '$.\"639-3\"')",
    "CREATE INDEX by_name ON language (substr(name, 1, 3))",
    "SELECT a.type || count(*) || max(upper(b.name)) FROM language a JOIN language b"
    " ON substr(a.name, 1, 3) = substr(b.name, 1, 3) GROUP BY a.type",
    "UPDATE language SET name = name || ' (' || code || ')'",
    "SELECT group_concat(name) FROM language GROUP BY substr(code, 1, 2)",
};

int RunStatement(sqlite3 *database, const char *text, const std::string &document,
                 std::string &result) {
  sqlite3_stmt *statement = nullptr;
  int status = sqlite3_prepare_v2(database, text, -1, &statement, nullptr);
  if (status == SQLITE_OK && sqlite3_bind_parameter_count(statement) != 0) {
    status = sqlite3_bind_text(statement, 1, document.c_str(), -1, nullptr);
  }
  while (status == SQLITE_OK && (status = sqlite3_step(statement)) == SQLITE_ROW) {
    const auto *row = reinterpret_cast<const char *>(sqlite3_column_text(statement, 0));
    status = row != nullptr ? SQLITE_OK : SQLITE_NOMEM;
    if (row != nullptr) result.append(row).push_back('\n');
  }
  sqlite3_finalize(statement);
  return status == SQLITE_DONE ? SQLITE_OK : status;
}

// SQLite's and jansson's callbacks have no context.
Allocator current;
bool ran_out = false;

void *Noted(void *piece) {
  if (piece == nullptr) ran_out = true;
  return piece;
}

}  // namespace

std::optional<std::string> RunLua(const Allocator &allocator, const std::string &document) {
  current = allocator;
  lua_State *lua = lua_newstate(AllocateForLua, &current);
  if (lua == nullptr) return std::nullopt;
  lua_pushcfunction(lua, WorkInLua);
  lua_pushlightuserdata(lua, const_cast<std::string *>(&document));
  std::optional<std::string> result;
  if (lua_pcall(lua, 1, 1, 0) != LUA_ERRMEM) result = lua_tostring(lua, -1);
  lua_close(lua);
  return result;
}

std::optional<std::string> RunSqlite(const Allocator &allocator, const std::string &document) {
  current = allocator;
  ran_out = false;
  const sqlite3_mem_methods methods = {
      [](int size) { return Noted(current.alloc(size)); },
      allocator.free,
      [](void *piece, int size) { return Noted(current.resize(piece, size)); },
      [](void *piece) { return static_cast<int>(current.size_of(piece)); },
      [](int size) { return (size + 7) & ~7; },
      [](void * /*context*/) { return SQLITE_OK; },
      [](void * /*context*/) {},
      nullptr};
  sqlite3 *database = nullptr;
  int status = sqlite3_config(SQLITE_CONFIG_MALLOC, &methods);
  if (status == SQLITE_OK) status = sqlite3_open(":memory:", &database);
  std::string result;
  for (const char *statement : kStatements) {
    if (status == SQLITE_OK) status = RunStatement(database, statement, document, result);
  }
  sqlite3_close(database);
  sqlite3_shutdown();
  if (status != SQLITE_OK && ran_out) return std::nullopt;
  return status == SQLITE_OK ? result : sqlite3_errstr(status);
}

std::optional<std::string> RunJansson(const Allocator &allocator, const std::string &document) {
  current = allocator;
  ran_out = false;
  json_set_alloc_funcs([](size_t size) { return Noted(current.alloc(size)); }, allocator.free);
  json_t *tree = json_loadb(document.data(), document.size(), 0, nullptr);
  json_t *copy = json_deep_copy(tree);
  json_decref(tree);
  char *text = json_dumps(copy, JSON_SORT_KEYS);
  json_decref(copy);
  // jansson does not pass on every failure.
  std::optional<std::string> result;
  if (!ran_out) result = text != nullptr ? text : "not JSON";
  allocator.free(text);
  return result;
}

}  // namespace tarn_testing
