using ClusterDb.Node.Certs;

namespace ClusterDb.Node.Local;

/// <summary>A CA, and one certificate that all nodes on this machine share. They are made once, and kept.</summary>
internal sealed class LocalTls
{
    private const string Name = "local";
    private const int Days = 3650;

    private readonly CertificateFolder _folder;

    public LocalTls(string root)
    {
        _folder = new CertificateFolder(root);
        if (!File.Exists(AuthorityFile))
        {
            _folder.CreateAuthority(Days);
        }

        if (!File.Exists(_folder.Pair(Name).Certificate))
        {
            _folder.IssueNode(Name, ["127.0.0.1", "localhost", "::1"], Days);
        }
    }

    public string AuthorityFile => _folder.Authority.Certificate;

    public string[] ClientFlags => ["--tls-ca", AuthorityFile];

    public string[] ServeFlags => _folder.Pair(Name).Flags(_folder.Authority);

    public static bool IsKeptIn(string root) => File.Exists(new CertificateFolder(root).Pair(Name).Certificate);
}
