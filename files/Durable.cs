using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace ClusterDb.Files;

/// <summary>The system reported that it could not make data durable. What the file now holds is anyone's guess.</summary>
internal sealed class SyncFailedException(string path, string reason) : IOException($"Cannot sync {path}: {reason}.");

/// <summary>File operations that survive a power loss once they return.</summary>
internal static partial class Durable
{
    public const string DraftSuffix = ".new";

    private const int Interrupted = 4;
    private const int NoSpace = 28;

    public static void Sync(SafeFileHandle file, string path)
    {
        if (!OperatingSystem.IsLinux())
        {
            try
            {
                RandomAccess.FlushToDisk(file);
                return;
            }
            catch (IOException error)
            {
                throw new SyncFailedException(path, error.Message);
            }
        }

        while (DataSync(file) != 0)
        {
            if (Marshal.GetLastPInvokeError() != Interrupted)
            {
                throw new SyncFailedException(path, Marshal.GetLastPInvokeErrorMessage());
            }
        }
    }

    /// <summary>
    /// Syncs a file that nothing relies on yet, and that is made anew if this fails. Such a failure loses no data, so it is no
    /// <see cref="SyncFailedException"/>, and may count as a full disk.
    /// </summary>
    public static void SyncDraft(string path)
    {
        using var file = File.OpenHandle(path, FileMode.Open, FileAccess.ReadWrite, FileShare.ReadWrite);
        try
        {
            Sync(file, path);
        }
        catch (SyncFailedException error)
        {
            throw new IOException(error.Message, error);
        }
    }

    /// <summary>Makes the names in a folder durable. Windows journals them by itself.</summary>
    public static void SyncFolder(string path)
    {
        if (OperatingSystem.IsWindows())
        {
            return;
        }

        var descriptor = Open(path, 0);
        if (descriptor < 0)
        {
            throw new IOException($"Cannot open {path}: {Marshal.GetLastPInvokeErrorMessage()}.");
        }

        using var folder = new SafeFileHandle(descriptor, ownsHandle: true);
        if (FullSync(folder) != 0)
        {
            throw new SyncFailedException(path, Marshal.GetLastPInvokeErrorMessage());
        }
    }

    /// <summary>Makes a private folder unless one is there. Missing parents get the usual permissions.</summary>
    public static void CreateFolder(string path) => CreateFolder(path, PrivateFiles.CreateFolder);

    /// <summary>Makes a folder with the usual permissions unless one is there.</summary>
    public static void CreateOpenFolder(string path) => CreateFolder(path, folder => Directory.CreateDirectory(folder));

    /// <summary>After a crash the file has wholly its old content or wholly the new. It is private.</summary>
    public static void Replace(string path, ReadOnlySpan<byte> content)
    {
        var draft = path + DraftSuffix;
        using (var file = PrivateFiles.Create(draft, FileMode.Create, FileShare.Read))
        {
            file.Write(content);
            Sync(file.SafeFileHandle, draft);
        }

        File.Move(draft, path, overwrite: true);
        SyncFolder(Path.GetDirectoryName(path)!);
    }

    /// <summary>Extends a file with zeros, so that later syncs need not record its growth.</summary>
    public static void Reserve(SafeFileHandle file, string path, long length)
    {
        if (OperatingSystem.IsLinux() && Allocate(file, 0, length) == NoSpace)
        {
            throw new IOException($"Cannot extend {path}: {Marshal.GetPInvokeErrorMessage(NoSpace)}.", NoSpace);
        }
    }

    public static void DeleteFolder(string path)
    {
        if (Directory.Exists(path))
        {
            Directory.Delete(path, recursive: true);
        }
    }

    /// <summary>Whether a write failed for lack of room. A failed sync never counts: it may have lost data.</summary>
    public static bool IsDiskFull(Exception error) =>
        error is IOException and not SyncFailedException
        && ((error.HResult & 0xFFFF) == (OperatingSystem.IsWindows() ? 112 : NoSpace)
            || error.Message.Contains("No space left", StringComparison.OrdinalIgnoreCase));

    private static void CreateFolder(string path, Action<string> create)
    {
        if (!Directory.Exists(path) && Path.GetDirectoryName(path) is { } parent)
        {
            CreateOpenFolder(parent);
            create(path);
            SyncFolder(parent);
        }
    }

    [LibraryImport("libc", EntryPoint = "fdatasync", SetLastError = true)]
    private static partial int DataSync(SafeFileHandle file);

    [LibraryImport("libc", EntryPoint = "fsync", SetLastError = true)]
    private static partial int FullSync(SafeFileHandle file);

    [LibraryImport("libc", EntryPoint = "posix_fallocate")]
    private static partial int Allocate(SafeFileHandle file, long offset, long length);

    [LibraryImport("libc", EntryPoint = "open", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Open(string path, int flags);
}
