// A plugin that has Tarn's pools, in a host that has libosmcomp's. With HOST defined, that host.
#include <complib/cl_list.h>
#include <dlfcn.h>

int use_list(void);

#ifdef HOST
int main(void) {
  cl_list_t list;
  cl_list_construct(&list);
  void *plugin = dlopen("./plugin.so", RTLD_NOW);
  return plugin != NULL ? ((int (*)(void))dlsym(plugin, "use_list"))() : 1;
}
#else
int use_list(void) {
  cl_list_t list;
  if (cl_list_init(&list, 4) != CL_SUCCESS) return 1;
  int wrong = 0;
  for (int i = 0; i < 100; i++) {
    wrong |= cl_list_insert_tail(&list, &list) != CL_SUCCESS || cl_list_remove_head(&list) != &list;
  }
  wrong |= list.list_item_pool.qcpool.num_objects != 4;
  cl_list_destroy(&list);
  return wrong;
}
#endif
