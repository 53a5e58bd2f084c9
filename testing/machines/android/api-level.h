// Stands in for the NDK's header.
int android_get_device_api_level(void);
