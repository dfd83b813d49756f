using System.ComponentModel;
using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace ClusterDb.Chaos.Processes;

/// <summary>The system calls that .NET does not offer.</summary>
internal static partial class Libc
{
    public static int Check(int result, string what) =>
        result >= 0 ? result : throw new IOException($"{what}: {Marshal.GetLastPInvokeErrorMessage()}");

    public static SafeFileHandle Own(int descriptor, string what) => new(Check(descriptor, what), ownsHandle: true);

    public static SafeFileHandle OpenFolder(string path)
    {
        var readOnlyCloseOnExec = OperatingSystem.IsLinux() ? 0x80000 : 0x1000000;
        return Own(Open(path, readOnlyCloseOnExec), path);
    }

    /// <summary>In place of .NET's own flush to disk, which returns normally when fsync fails.</summary>
    public static void Sync(SafeFileHandle file) => Check(Fsync(file), "fsync");

    /// <summary>Gives the file real blocks for the range. False if the disk has no room for them.</summary>
    public static bool TryAllocate(SafeFileHandle file, long offset, long length)
    {
        const int Interrupted = 4, NoSpace = 28;
        int error;
        do
        {
            error = Allocate(file, offset, length);
        }
        while (error == Interrupted);
        return error is 0 or NoSpace ? error == 0 : throw new Win32Exception(error);
    }

    [LibraryImport("libc", EntryPoint = "kill", SetLastError = true)]
    public static partial int Kill(int pid, int signal);

    [LibraryImport("libc", EntryPoint = "open", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Open(string path, int flags);

    [LibraryImport("libc", EntryPoint = "memfd_create", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    public static partial int CreateMemoryFile(string name, uint flags);

    [LibraryImport("libc", EntryPoint = "fcntl", SetLastError = true)]
    public static partial int Fcntl(SafeFileHandle file, int command, int argument);

    [LibraryImport("libc", EntryPoint = "ioctl", SetLastError = true)]
    public static partial int Ioctl(SafeFileHandle file, nuint request, nint argument);

    [LibraryImport("libc", EntryPoint = "fsync", SetLastError = true)]
    private static partial int Fsync(SafeFileHandle file);

    [LibraryImport("libc", EntryPoint = "posix_fallocate")]
    private static partial int Allocate(SafeFileHandle file, long offset, long length);
}
