namespace ClusterDb.Transport.Listening;

/// <summary>The first byte of a hello.</summary>
internal enum ConnectionRole : byte
{
    Client = 1,
    Peer = 2,
}

/// <summary>A listener's answer to a hello.</summary>
internal sealed class Admission
{
    private Admission(IRequestHandler? handler, ReadOnlyMemory<byte> welcome, string reason) =>
        (Handler, Welcome, Reason) = (handler, welcome, reason);

    /// <summary>Null when the connection is refused.</summary>
    public IRequestHandler? Handler { get; }

    public ReadOnlyMemory<byte> Welcome { get; }

    public string Reason { get; }

    public bool IsAboutTls { get; private init; }

    /// <summary>Set if the answer takes a while to find, and is that of this task.</summary>
    public Task<Admission>? Pending { get; private init; }

    /// <summary>Asked every second whether the connection has lost its right to stay open.</summary>
    public Func<bool>? HasLapsed { get; private init; }

    public static Admission Accept(IRequestHandler handler, ReadOnlyMemory<byte> welcome, Func<bool>? hasLapsed = null) =>
        new(handler, welcome, "") { HasLapsed = hasLapsed };

    public static Admission Later(Task<Admission> answer) => new(null, default, "") { Pending = answer };

    /// <summary>Closes the link once the admission has lapsed. It ends with the link.</summary>
    public async Task WatchAsync(Link link)
    {
        while (HasLapsed is not null && link.IsOpen)
        {
            await Task.WhenAny(link.Closed, Task.Delay(TimeSpan.FromSeconds(1))).ConfigureAwait(false);
            if (HasLapsed())
            {
                link.Close("its credentials are no longer good");
            }
        }
    }

    public static Admission Refuse(string reason) => new(null, default, reason);

    /// <summary>Refuses over TLS or a certificate, with a clause that says why.</summary>
    public static Admission Distrust(string objection) => new(null, default, objection) { IsAboutTls = true };
}
