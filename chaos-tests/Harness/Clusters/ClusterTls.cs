using ClusterDb.Node.Certs;

namespace ClusterDb.Chaos.Clusters;

/// <summary>A CA, and one certificate that all nodes of a run share, as <c>clusterdb certs</c> makes them.</summary>
internal sealed class ClusterTls : IDisposable
{
    private const string Name = "shared";
    private const int Days = 30;

    private readonly TempFolder _folder = new();

    public ClusterTls(IReadOnlyList<string> hosts)
    {
        var certificates = new CertificateFolder(_folder.Path);
        certificates.CreateAuthority(Days);
        certificates.IssueNode(Name, hosts, Days);
        AuthorityFile = certificates.Authority.Certificate;
        ServeFlags = certificates.Pair(Name).Flags(certificates.Authority);
    }

    public string AuthorityFile { get; }

    public string[] ServeFlags { get; }

    public void Dispose() => _folder.Dispose();
}
