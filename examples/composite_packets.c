// Packets of two parts, a descriptor and an aligned payload, which are linked once and then reused.
#include <stdio.h>

#include "tarn/pools/composite.h"

enum { PAYLOAD_BYTES = 1500 };

typedef struct packet {
  char *payload;
  int uses;
} packet;

static bool link_parts(void *built, void *const *parts) {
  ++*(int *)built;
  *(packet *)parts[0] = (packet){.payload = parts[1]};
  return true;
}

int main(void) {
  int built = 0;
  const tarn_component parts[] = {{sizeof(packet), 0}, {PAYLOAD_BYTES, 64}};
  const tarn_composite_config config = {.name = "packets",
                                        .components = parts,
                                        .component_count = 2,
                                        .init = link_parts,
                                        .context = &built,
                                        .min = 4,
                                        .max = 4};
  tarn_composite packets;
  if (tarn_composite_init(&packets, &config) != TARN_OK) return 1;
  for (int burst = 1; burst <= 3; burst++) {
    void *batch[4];
    if (tarn_composite_get_many(&packets, batch, 4) != TARN_OK) return 1;
    for (int i = 0; i < 4; i++) {
      packet *next = batch[i];
      (void)snprintf(next->payload, PAYLOAD_BYTES, "use %d", ++next->uses);
    }
    printf("burst %d: %s, %d built\n", burst, ((packet *)batch[0])->payload, built);
    tarn_composite_put_many(&packets, batch, 4);
  }
  return (int)tarn_composite_destroy(&packets);
}
