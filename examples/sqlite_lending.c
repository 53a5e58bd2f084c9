// Eight threads add rows to a database, through three connections: sqlite_lending DATABASE
#include <pthread.h>
#include <sqlite3.h>
#include <stdio.h>

#include "tarn/pools/lending.h"

enum { THREADS = 8, CONNECTIONS = 3, VISITS = 25, PATIENCE_MS = 60000 };

static void *open_connection(void *path) {
  sqlite3 *connection = NULL;
  if (sqlite3_open(path, &connection) == SQLITE_OK &&
      sqlite3_busy_timeout(connection, PATIENCE_MS) == SQLITE_OK &&
      sqlite3_exec(connection, "PRAGMA synchronous = OFF", NULL, NULL, NULL) == SQLITE_OK) {
    return connection;
  }
  (void)fprintf(stderr, "sqlite_lending: %s\n", sqlite3_errmsg(connection));
  sqlite3_close(connection);
  return NULL;
}

// One that was left in a transaction is not lent again.
static bool is_clean(void *path, void *connection) {
  (void)path;
  return sqlite3_get_autocommit(connection) != 0;
}

static void close_connection(void *path, void *connection) {
  (void)path;
  sqlite3_close(connection);
}

static int print_count(void *unused, int columns, char **values, char **names) {
  (void)unused, (void)columns, (void)names;
  return printf("%s visits\n", values[0]) < 0;
}

static bool execute(tarn_lending *pool, const char *statement) {
  sqlite3 *connection = tarn_lending_get(pool, PATIENCE_MS);
  if (connection == NULL) return false;
  if (sqlite3_exec(connection, statement, print_count, NULL, NULL) == SQLITE_OK) {
    return tarn_lending_put(pool, connection) == TARN_OK;
  }
  (void)fprintf(stderr, "sqlite_lending: %s\n", sqlite3_errmsg(connection));
  tarn_lending_discard(pool, connection);
  return false;
}

static void *visit(void *pool) {
  for (int i = 0; i < VISITS; i++) {
    if (!execute(pool, "INSERT INTO visit VALUES (datetime())")) return NULL;
  }
  return pool;
}

int main(int argc, char **argv) {
  if (argc != 2) {
    (void)fputs("usage: sqlite_lending DATABASE\n", stderr);
    return 2;
  }
  const tarn_lending_config config = {.name = "connections",
                                      .create = open_connection,
                                      .recycle = is_clean,
                                      .destroy = close_connection,
                                      .context = argv[1],
                                      .max = CONNECTIONS};
  tarn_lending pool;
  if (tarn_lending_init(&pool, &config) != TARN_OK) return 1;
  bool ok = execute(&pool, "CREATE TABLE IF NOT EXISTS visit (time)");
  pthread_t threads[THREADS];
  int started = 0;
  while (ok && started < THREADS) {
    ok = pthread_create(&threads[started], NULL, visit, &pool) == 0;
    started += ok;
  }
  for (void *result = NULL; started-- > 0; ok = ok && result != NULL) {
    pthread_join(threads[started], &result);
  }
  ok = ok && execute(&pool, "SELECT count(*) FROM visit");
  printf("%zu connections, and %llu gets that waited\n", tarn_lending_stats(&pool).capacity,
         (unsigned long long)tarn_lending_wait_stats(&pool).waits);
  return tarn_lending_destroy(&pool) == 0 && ok ? 0 : 1;
}
