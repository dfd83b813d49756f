using System.Net;
using System.Net.Sockets;

namespace ClusterDb.TestSupport;

/// <summary>
/// Free loopback ports that stay free while a test restarts its server. They lie below the range that the system
/// gives to outgoing connections, and a lock file keeps other test processes off each block.
/// </summary>
public static class Ports
{
    private const int First = 12_000;
    private const int BlockSize = 100;
    private const int Blocks = 200;

    private static readonly Lock Gate = new();
    private static readonly List<FileStream> Claims = [];
    private static int _next;
    private static int _end;

    /// <summary>A free address, as "127.0.0.1:port".</summary>
    public static string NextAddress() => $"127.0.0.1:{Next()}";

    /// <summary>The first of <paramref name="count"/> free ports in a row.</summary>
    public static int Next(int count = 1)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(count, BlockSize);
        lock (Gate)
        {
            while (true)
            {
                if (_next + count > _end)
                {
                    ClaimBlock();
                }

                var port = _next;
                _next += count;
                if (Enumerable.Range(port, count).All(IsFree))
                {
                    return port;
                }
            }
        }
    }

    private static void ClaimBlock()
    {
        var folder = Directory.CreateDirectory(Path.Combine(Path.GetTempPath(), $"clusterdb-ports-{Environment.UserName}"));
        var start = Random.Shared.Next(Blocks);
        for (var i = 0; i < Blocks; i++)
        {
            var block = (start + i) % Blocks;
            try
            {
                Claims.Add(File.Open(
                    Path.Combine(folder.FullName, $"{block}"), FileMode.OpenOrCreate, FileAccess.Write, FileShare.None));
                _next = First + (block * BlockSize);
                _end = _next + BlockSize;
                return;
            }
            catch (IOException)
            {
                // Another process holds this block.
            }
        }

        throw new InvalidOperationException("Every block of test ports is taken.");
    }

    private static bool IsFree(int port)
    {
        using var socket = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        try
        {
            socket.Bind(new IPEndPoint(IPAddress.Loopback, port));
            return true;
        }
        catch (SocketException)
        {
            return false;
        }
    }
}
