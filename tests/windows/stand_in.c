/* Does as much of cat, rm, true, false or ffmpeg as the tests need. The name of its file says which. */
#include <fcntl.h>
#include <io.h>
#include <stdio.h>
#include <string.h>
#include <windows.h>

static int cat(void) {
    char octets[4096];
    int count;

    _setmode(0, _O_BINARY);
    _setmode(1, _O_BINARY);
    while ((count = _read(0, octets, sizeof octets)) > 0) {
        if (_write(1, octets, count) != count) return 1;
    }
    return count < 0;
}

static int is_called(const char *name) {
    char path[MAX_PATH];
    GetModuleFileNameA(NULL, path, sizeof path);
    return strcmp(strrchr(path, '\\') + 1, name) == 0;
}

int main(int count, char **arguments) {
    if (is_called("cat.exe")) return cat();

    if (is_called("rm.exe")) {
        while (--count > 0) remove(arguments[count]);
    }
    if (is_called("ffmpeg.exe")) {
        FILE *output = fopen(arguments[count - 1], "wb");
        return !output || fputs("encoded", output) < 0 || fclose(output);
    }
    return is_called("false.exe");
}
