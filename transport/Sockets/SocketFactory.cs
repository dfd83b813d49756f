using System.Net;
using System.Net.Sockets;

namespace ClusterDb.Transport.Sockets;

/// <summary>Makes connected and listening sockets with the options applied.</summary>
internal static class SocketFactory
{
    /// <summary>Tries each address of the name in turn.</summary>
    public static async Task<Socket> ConnectAsync(NetworkAddress address, TransportOptions options, CancellationToken token)
    {
        var points = await address.ResolveAsync(options.AddressFamily, token).ConfigureAwait(false);
        for (var i = 0; ; i++)
        {
            // An address that swallows packets must leave time for those after it.
            using var share = CancellationTokenSource.CreateLinkedTokenSource(token);
            var isLast = i == points.Length - 1;
            share.CancelAfter(isLast ? Timeout.InfiniteTimeSpan : options.ConnectTimeout / points.Length);
            Socket? socket = null;
            try
            {
                socket = Create(points[i], options);
                await socket.ConnectAsync(points[i], share.Token).ConfigureAwait(false);
                return socket;
            }
            catch (Exception error)
            {
                socket?.Dispose();
                if (isLast || error is not (SocketException or OperationCanceledException))
                {
                    throw;
                }
            }
        }
    }

    /// <summary>Listens on every address of the name that this machine has.</summary>
    public static List<Socket> Listen(NetworkAddress address, TransportOptions options)
    {
        List<Socket> sockets = [];
        try
        {
            if (address.IsUnix)
            {
                RemoveIfStale(address.Host);
            }

            var points = address.ResolveAsync(options.AddressFamily, CancellationToken.None).GetAwaiter().GetResult();
            options.BeforeBind?.Invoke(address, points);
            foreach (var point in points)
            {
                try
                {
                    sockets.Add(Listen(point, options));
                }
                catch (SocketException error) when (IsForeign(error) && (sockets.Count > 0 || point != points[^1]))
                {
                    // "localhost" often names ::1 on a machine without IPv6.
                }
            }

            return sockets;
        }
        catch (Exception error) when (error is SocketException or IOException or UnauthorizedAccessException)
        {
            sockets.ForEach(socket => socket.Dispose());
            var why = (error as SocketException)?.SocketErrorCode switch
            {
                SocketError.AddressAlreadyInUse => "the address is already in use",
                SocketError.AddressNotAvailable when address.IsUnix => "its folder does not exist",
                SocketError.AddressNotAvailable => "it is not an address of this machine",
                _ => error.Message.TrimEnd('.'),
            };
            throw new TransportException(TransportFailure.CannotListen, $"Cannot listen on {address}: {why}.", inner: error);
        }
    }

    public static void Configure(Socket socket, TransportOptions options)
    {
        if (socket.AddressFamily != AddressFamily.Unix)
        {
            socket.NoDelay = true;
        }

        if (options.SocketSendBuffer > 0)
        {
            socket.SendBufferSize = options.SocketSendBuffer;
        }

        if (options.SocketReceiveBuffer > 0)
        {
            socket.ReceiveBufferSize = options.SocketReceiveBuffer;
        }
    }

    private static bool IsForeign(SocketException error) =>
        error.SocketErrorCode is SocketError.AddressNotAvailable or SocketError.AddressFamilyNotSupported;

    private static Socket Create(EndPoint point, TransportOptions options)
    {
        var protocol = point is IPEndPoint ? ProtocolType.Tcp : ProtocolType.Unspecified;
        var socket = new Socket(point.AddressFamily, SocketType.Stream, protocol);
        Configure(socket, options);
        return socket;
    }

    // On Unix, .NET sets SO_REUSEADDR by itself, so a restart rebinds at once. Its ReuseAddress option would add
    // SO_REUSEPORT, and let two nodes share a port.
    private static Socket Listen(EndPoint point, TransportOptions options)
    {
        var socket = Create(point, options);
        try
        {
            if (OperatingSystem.IsWindows() && point is IPEndPoint)
            {
                socket.ExclusiveAddressUse = true;
            }

            socket.Bind(point);
            socket.Listen();
            return socket;
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }

    // A killed process leaves its socket file behind. Anything else at that path is somebody's data, and stays.
    private static void RemoveIfStale(string path)
    {
        if (new FileInfo(path) is not { Exists: true, Length: 0 } || OpensAsFile(path))
        {
            return;
        }

        using var probe = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        try
        {
            probe.Connect(new UnixDomainSocketEndPoint(path));
        }
        catch (SocketException error) when (error.SocketErrorCode == SocketError.ConnectionRefused)
        {
            File.Delete(path);
        }
    }

    private static bool OpensAsFile(string path)
    {
        try
        {
            File.OpenHandle(path, FileMode.Open, FileAccess.ReadWrite, FileShare.ReadWrite).Dispose();
            return true;
        }
        catch (IOException)
        {
            return false;
        }
    }
}
