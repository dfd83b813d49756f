using System.Text;

namespace ClusterDb.Node.Configuration;

/// <summary>Reads a small file of Unicode text that starts with an ASCII character, with or without a byte-order mark.</summary>
internal static class TextFile
{
    private const int MaxBytes = 1 << 20;

    /// <exception cref="DecoderFallbackException">The file is in some other encoding.</exception>
    public static string Read(string path)
    {
        using var file = File.OpenRead(path);
        var buffer = new byte[MaxBytes + 1];
        var bytes = buffer.AsSpan(0, file.ReadAtLeast(buffer, buffer.Length, throwOnEndOfStream: false));
        if (bytes.Length > MaxBytes)
        {
            throw new IOException("The file is larger than 1 MiB.");
        }

        Encoding encoding = bytes switch
        {
            [0xFF, 0xFE, 0, 0, ..] => new UTF32Encoding(bigEndian: false, byteOrderMark: false, throwOnInvalidCharacters: true),
            [0xFF, 0xFE, ..] or [_, 0, ..] =>
                new UnicodeEncoding(bigEndian: false, byteOrderMark: false, throwOnInvalidBytes: true),
            [0xFE, 0xFF, ..] or [0, _, ..] =>
                new UnicodeEncoding(bigEndian: true, byteOrderMark: false, throwOnInvalidBytes: true),
            _ => new UTF8Encoding(encoderShouldEmitUTF8Identifier: false, throwOnInvalidBytes: true),
        };
        return encoding.GetString(bytes).TrimStart('\uFEFF');
    }
}
