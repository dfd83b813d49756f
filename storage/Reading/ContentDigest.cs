using System.Security.Cryptography;
using ClusterDb.Model;

namespace ClusterDb.Storage;

/// <summary>
/// SHA-256 of what a reader sees at a version: definitions, keys, values and row versions. It reads page by page as any
/// reader does, so it depends neither on files nor on how far cleaning has come, and holds nothing open for long.
/// </summary>
internal static class ContentDigest
{
    private const int PageBytes = 64 * 1024;

    public static string Compute(Store store, long version)
    {
        var at = ReadPoint.At(version);
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        foreach (var table in store.GetTables(at).Tables)
        {
            hash.AppendData(Wire.Encode(new CatalogEntry(table, CreatedVersion: 0)).Span);
            for (KeyRange? unread = KeyRange.All; unread is { } range;)
            {
                (_, var page, unread) = store.Scan(new ScanRequest(at, table.Ref, range, false, int.MaxValue, PageBytes), fillCache: false);
                hash.AppendData(page.Bytes.Span);
            }

            // Ends the table: no row has an empty key.
            hash.AppendData([0]);
        }

        return Convert.ToHexStringLower(hash.GetHashAndReset());
    }
}
