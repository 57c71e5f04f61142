/* What Wine 8 lacks and Windows 10 has. test-windows builds this under the names of two system libraries. */
#include <windows.h>
#include <ntsecapi.h>

/* bcryptprimitives.dll: Clarabel's random numbers. */
__declspec(dllexport) BOOL ProcessPrng(void *bytes, SIZE_T count) { return RtlGenRandom(bytes, count); }

/* windows.ui.dll: Qt aborts unless UISettings gives it an accent colour. An object is a pointer to its methods:
   the six of IInspectable, and here one more. */
static HRESULT as_any_interface(void *self, REFIID wanted, void **out) { *out = self; return S_OK; }
static ULONG count_nothing(void *self) { return 1; }
#define INSPECTABLE as_any_interface, count_nothing, count_nothing, NULL, NULL, NULL

static HRESULT colour(void *self, int kind, BYTE *argb) { memcpy(argb, "\xff\x00\x78\xd7", 4); return S_OK; }
static void *settings_methods[] = {INSPECTABLE, colour}, *settings = settings_methods;

static HRESULT activate(void *self, void **out) { *out = &settings; return S_OK; }
static void *factory_methods[] = {INSPECTABLE, activate}, *factory = factory_methods;

const WCHAR *WindowsGetStringRawBuffer(void *string, UINT32 *length);

__declspec(dllexport) HRESULT DllGetActivationFactory(void *name, void **out) {
    BOOL is_ours = !lstrcmpW(WindowsGetStringRawBuffer(name, NULL), L"Windows.UI.ViewManagement.UISettings");
    *out = is_ours ? &factory : NULL;
    return is_ours ? S_OK : CLASS_E_CLASSNOTAVAILABLE;
}
