#include <snug.h>
#include <stdio.h>

int main(void)
{
    snug_map *map;
    uint64_t value = 0;
    if (snug_map_create(&map, 64, 64, NULL) == 0 && snug_map_put(map, 42, 7) == 1)
        snug_map_get(map, 42, &value);
    snug_map_destroy(map);
    return printf("%d\n", (int)value) < 0;
}
