using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace ClusterDb.Storage.Files;

/// <summary>Syncs whose failure is reported. .NET cannot open a folder, and lets some errors of a file's sync pass.</summary>
internal static partial class Disk
{
    private const int ReadOnly = 0;

    public static void SyncFile(string path)
    {
        using var file = File.OpenHandle(path, FileMode.Open, FileAccess.ReadWrite, FileShare.ReadWrite);
        if (OperatingSystem.IsLinux())
        {
            Sync(file, path);
        }
        else
        {
            RandomAccess.FlushToDisk(file);
        }
    }

    /// <summary>Makes the creation, renaming and removal of a folder's entries durable. NTFS does that by itself.</summary>
    public static void SyncFolder(string path)
    {
        if (!OperatingSystem.IsWindows())
        {
            var descriptor = Open(path, ReadOnly);
            using var folder = descriptor >= 0 ? new SafeFileHandle(descriptor, ownsHandle: true) : throw Failure(path);
            Sync(folder, path);
        }
    }

    private static void Sync(SafeFileHandle handle, string path)
    {
        if (FSync((int)handle.DangerousGetHandle()) != 0)
        {
            throw Failure(path);
        }
    }

    private static IOException Failure(string path) => new($"Could not sync '{path}': {Marshal.GetLastPInvokeErrorMessage()}.");

    [LibraryImport("libc", EntryPoint = "open", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Open(string path, int flags);

    [LibraryImport("libc", EntryPoint = "fsync", SetLastError = true)]
    private static partial int FSync(int descriptor);
}
