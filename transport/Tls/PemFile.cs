using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace ClusterDb.Transport.Tls;

/// <summary>What one look at a file found. Two are equal if the content is, wherever symbolic links led.</summary>
internal sealed class PemFile
{
    private const int MaxChars = 4 << 20;

    private readonly string _text = "";
    private readonly string? _failure;

    /// <summary>Never throws: a file that cannot be read says so when it is used.</summary>
    public PemFile(string setting, string path)
    {
        Title = $"'{setting}' ({path})";
        try
        {
            using var reader = new StreamReader(
                new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, bufferSize: 0));

            // A pipe could not be read again, and a device might never end.
            var length = reader.BaseStream.CanSeek ? reader.BaseStream.Length : long.MaxValue;
            if (length > MaxChars)
            {
                _failure = "is not a file of at most 4 MiB";
            }
            else if (length > 0)
            {
                _text = reader.ReadToEnd();
            }
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            _failure = error is FileNotFoundException or DirectoryNotFoundException ? "does not exist"
                : Directory.Exists(path) ? "is a folder"
                : $"cannot be read: {error.Message.TrimEnd('.')}";
        }
    }

    /// <summary>The setting and the path, for messages.</summary>
    public string Title { get; }

    /// <exception cref="TlsException">The file could not be read.</exception>
    public string Text => _failure is null ? _text : throw new TlsException($"{Title} {_failure}");

    public static bool Same(PemFile? one, PemFile? other) => (one?._text, one?._failure) == (other?._text, other?._failure);

    /// <exception cref="TlsException">There are none, or one is damaged or cut short.</exception>
    public X509Certificate2Collection Certificates()
    {
        X509Certificate2Collection certificates = [];
        try
        {
            certificates.ImportFromPem(Text);
        }
        catch (CryptographicException error)
        {
            throw new TlsException($"{Title} holds a damaged certificate", error);
        }

        // The import passes over what it cannot read, and half of a list of CAs must not be taken for the whole.
        return certificates.Count < Text.AsSpan().Count("-----BEGIN CERTIFICATE-----")
            ? throw new TlsException($"{Title} holds a certificate that is damaged or cut short")
            : certificates.Count == 0 ? throw new TlsException($"{Title} holds no certificate in PEM form")
            : certificates;
    }
}
