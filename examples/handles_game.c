// Missiles chase ships. A ship may be sunk while other missiles are still after it, and a new ship
// may take its memory. Those missiles hold its handle, so they find that it is gone.
#include <stdio.h>

#include "tarn/pools/handles.h"

typedef struct entity {
  const char *name;
  int position;
  tarn_handle target;  // 0 for a ship.
} entity;

TARN_HANDLES_DECLARE(entities, entity);

static tarn_handle spawn(entities *world, entity value) {
  const tarn_handle handle = entities_get(world);
  entity *spawned = entities_at(world, handle);
  if (spawned != NULL) *spawned = value;
  return handle;
}

static void fly(entities *world, tarn_handle handle, int frame) {
  entity *missile = entities_at(world, handle);
  if (missile == NULL || missile->target == 0) return;
  const entity *ship = entities_at(world, missile->target);
  if (ship == NULL) {
    printf("%d: %s has lost its target\n", frame, missile->name);
    entities_put(world, handle);
  } else if (++missile->position == ship->position) {
    printf("%d: %s sinks the %s\n", frame, missile->name, ship->name);
    entities_put(world, missile->target);
    entities_put(world, handle);
    spawn(world, (entity){"ferry", 5, 0});
  }
}

int main(void) {
  entities world;
  if (entities_init(&world, &(tarn_handles_config){.min = 8}) != TARN_OK) return 1;
  const tarn_handle frigate = spawn(&world, (entity){"frigate", 5, 0});
  spawn(&world, (entity){"far missile", 0, frigate});
  spawn(&world, (entity){"near missile", 3, frigate});
  for (int frame = 1; frame <= 5; frame++) {
    tarn_iter iter = TARN_ITER_INIT;
    for (tarn_handle handle; (handle = entities_next(&world, &iter)) != 0;) {
      fly(&world, handle, frame);
    }
  }
  printf("%zu afloat\n", entities_destroy(&world));
  return 0;
}
