/* Copies its input to its output as it comes: the simplest program that can be a block. */
#include <fcntl.h>
#include <io.h>

int main(void) {
    char octets[4096];
    int count;

    _setmode(0, _O_BINARY);
    _setmode(1, _O_BINARY);
    while ((count = _read(0, octets, sizeof octets)) > 0) {
        if (_write(1, octets, count) != count) return 1;
    }
    return count < 0;
}
