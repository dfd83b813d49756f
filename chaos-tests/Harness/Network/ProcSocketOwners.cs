using System.Net;

namespace ClusterDb.Chaos.Network;

/// <summary>Linux: the connection's addresses give the socket's inode, and one process has that among its descriptors.</summary>
internal sealed class ProcSocketOwners : ISocketOwners
{
    // .NET dials from dual-mode sockets, which are listed as IPv6 with the IPv4 address at the end. The tables are no
    // snapshots, and a row can slip past while its neighbours change, so a miss is looked up again.
    private static readonly string[] Tables = [.. Enumerable.Repeat<string[]>(["/proc/net/tcp6", "/proc/net/tcp"], 3)
        .SelectMany(tables => tables)
        .Where(File.Exists)];

    public Task<int?> FindAsync(IPEndPoint dialer, IPEndPoint listener, IReadOnlyCollection<int> pids) => Task.Run(() =>
        Inode(Hex(dialer), Hex(listener)) is { } inode
            ? pids.Cast<int?>().FirstOrDefault(pid => Holds(pid!.Value, inode))
            : null);

    private static string Hex(IPEndPoint end) => $"{BitConverter.ToUInt32(end.Address.GetAddressBytes()):X8}:{end.Port:X4}";

    // The inode is 0 once the owner has closed the socket.
    private static string? Inode(string local, string remote) => Tables
        .SelectMany(File.ReadLines)
        .Where(row => row.Contains(local, StringComparison.Ordinal))
        .Select(row => row.Split(' ', StringSplitOptions.RemoveEmptyEntries))
        .Where(row => row[1].EndsWith(local, StringComparison.Ordinal) && row[2].EndsWith(remote, StringComparison.Ordinal))
        .Select(row => row[9])
        .FirstOrDefault(inode => inode != "0");

    private static bool Holds(int pid, string inode)
    {
        var socket = $"socket:[{inode}]";
        try
        {
            return Directory.EnumerateFileSystemEntries($"/proc/{pid}/fd").Any(path => new FileInfo(path).LinkTarget == socket);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            // The process has exited.
            return false;
        }
    }
}
