using System.Runtime.InteropServices;

namespace ClusterDb.Storage.Rocks;

/// <summary>Tells damage, which a node mends from its peers, from failures that new files would not cure.</summary>
internal static class RocksError
{
    // We always pass the same arguments, so an argument that RocksDB cannot use was read from a file.
    private static readonly string[] DamagePrefixes = ["Corruption", "NotFound", "Invalid argument", "Not implemented"];

    public static void Check(nint error, bool createsFiles = false)
    {
        if (error != 0)
        {
            throw ToException(error, createsFiles);
        }
    }

    /// <summary>Takes an error that only says that a limit of ours was reached.</summary>
    public static bool IsIncomplete(ref nint error)
    {
        if (error == 0 || !Marshal.PtrToStringUTF8(error)!.StartsWith("Result incomplete", StringComparison.Ordinal))
        {
            return false;
        }

        Native.rocksdb_free(error);
        error = 0;
        return true;
    }

    public static InvalidDataException Damaged(string detail, Exception? cause = null) =>
        new($"The stored data is damaged: {detail}", cause);

    private static Exception ToException(nint error, bool createsFiles)
    {
        var message = Marshal.PtrToStringUTF8(error)!.ReplaceLineEndings(" ");
        Native.rocksdb_free(error);
        var damaged = createsFiles
            ? message.StartsWith(DamagePrefixes[0], StringComparison.Ordinal)
            : DamagePrefixes.Any(prefix => message.StartsWith(prefix, StringComparison.Ordinal))
                || message.StartsWith("IO error: No such file", StringComparison.Ordinal);
        return damaged ? Damaged(message) : new IOException($"Storage failed: {message}");
    }
}
