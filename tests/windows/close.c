/* close PID: does to that process what Windows does as its console is closed, which Wine does not. Its handlers run on a
 * new thread, and it is killed once they return, or after five seconds. */
#include <stdlib.h>
#include <windows.h>

int main(int count, char **arguments) {
    if (count != 2) return 1;
    HANDLE process = OpenProcess(PROCESS_ALL_ACCESS, FALSE, strtoul(arguments[1], NULL, 10));
    void *handlers = GetProcAddress(GetModuleHandleA("kernelbase.dll"), "CtrlRoutine");

    HANDLE thread = CreateRemoteThread(process, NULL, 0, handlers, (void *)CTRL_CLOSE_EVENT, 0, NULL);
    if (!thread) return 1;

    WaitForSingleObject(thread, 5000);
    TerminateProcess(process, STATUS_CONTROL_C_EXIT);
    return 0;
}
