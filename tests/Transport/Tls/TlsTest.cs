using System.Collections.Concurrent;
using System.Text.RegularExpressions;

namespace ClusterDb.Transport.Tests;

/// <summary>Makes listeners and callers with certificates of the test's choosing, and closes them afterwards.</summary>
public abstract class TlsTest : IAsyncDisposable
{
    private readonly List<IDisposable> _opened = [];
    private readonly List<Listener> _listeners = [];
    private readonly TestServer _echo = new();

    private protected static byte[] PeerHello { get; } = [(byte)ConnectionRole.Peer];

    private protected TempFolder Folder { get; } = new();

    private protected TestAuthority Ca { get; } = new();

    private protected ListLogger Log { get; } = new();

    private protected ConcurrentQueue<Caller> Admitted { get; } = new();

    private protected MovableTime Time { get; } = new();

    public async ValueTask DisposeAsync()
    {
        _opened.ForEach(each => each.Dispose());
        await Task.WhenAll(_listeners.Select(listener => listener.DisposeAsync().AsTask()));
        await _echo.DisposeAsync();
        Folder.Dispose();
        GC.SuppressFinalize(this);
    }

    private protected static SslParams Params(SecretFolder files) =>
        new() { CaFilePem = files.Authorities, CertFilePem = files.Certificate, PkeyFilePem = files.Key };

    private protected SslParams Params(TestCertificate? certificate) => Params(new SecretFolder(Folder, certificate, Ca));

    /// <summary>Only a node checks its own certificate, so a side that is none can present anything.</summary>
    private protected TransportOptions Side(SslParams ssl, bool isNode = false)
    {
        var tls = new TlsContext(ssl, isNode ? NetworkAddress.Parse("127.0.0.1:1") : null, Log) { Time = Time }.Open();
        _opened.Add(tls);
        return new() { Tls = tls, Logger = Log, ConnectTimeout = Wait.Limit };
    }

    private protected TransportOptions Side(TestCertificate? certificate = null) => Side(Params(certificate));

    private protected NetworkAddress Listen(TransportOptions options, string? at = null)
    {
        var address = NetworkAddress.Parse(at ?? Ports.NextAddress());
        _listeners.Add(Listener.Start(address, options, (hello, caller) =>
        {
            Admitted.Enqueue(caller);
            return Admission.Accept(_echo, hello);
        }));
        return address;
    }

    private protected async Task<Connection> ConnectAsync(NetworkAddress address, TransportOptions options, byte[]? hello = null)
    {
        var connection = await Connection.OpenAsync(address, hello ?? TestServer.ClientHello, options);
        _opened.Add(connection);
        await connection.AssertWorksAsync();
        return connection;
    }

    /// <summary>The caller is told the reason, the listener logs it, and the listener's owner hears nothing.</summary>
    private protected async Task AssertRefusedAsync(
        string reason, NetworkAddress address, TransportOptions options, byte[]? hello = null)
    {
        var before = Admitted.Count;
        var error = await ConnectAsync(address, options, hello).AssertFailsAsync(TransportFailure.Tls, mayHaveBeenSent: false);
        Assert.Matches(reason, error.Message);
        await LoggedAsync($"^TLS with .* failed: .*{reason}");
        Assert.Equal(before, Admitted.Count);
    }

    private protected Task LoggedAsync(string pattern) =>
        Wait.UntilAsync(() => Log.Lines.Any(line => Regex.IsMatch(line, pattern)), pattern);

    private protected sealed class MovableTime : TimeProvider
    {
        public TimeSpan Ahead { get; set; }

        public override DateTimeOffset GetUtcNow() => base.GetUtcNow() + Ahead;
    }
}
