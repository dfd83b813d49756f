using System.Security.Cryptography;

namespace ClusterDb.Storage.Reading;

/// <summary>
/// SHA-256 of what a reader sees at a version: definitions, rows, their versions and indexes. It reads page by page as any
/// reader does, so it depends neither on files nor on how far cleaning has come, and holds nothing open for long.
/// </summary>
internal static class ContentDigest
{
    private const int PageBytes = 64 * 1024;
    private const int PageKeys = 10_000;

    public static string Compute(Store store, long version)
    {
        var at = ReadPoint.At(version);
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        foreach (var table in store.GetTables(at).Tables.Concat(store.Read(engine => engine.Catalog.StagedAt(version))))
        {
            hash.AppendData(Wire.Encode(new CatalogEntry(table, FromVersion: 0)).Span);
            foreach (var id in table.Ids)
            {
                HashKeys(id, KeyRange.All);
            }

            HashKeys(SystemTables.ImportProgress.Id, KeyRange.StartingWith(SystemTables.KeyOf(table.Id)));
            if (table.HasRecordNumbers())
            {
                HashKeys(SystemTables.RecordNumbers.Id, KeyRange.StartingWith(SystemTables.KeyOf(table.Id)));
            }
        }

        HashKeys(SystemTables.Users.Id, KeyRange.All);
        HashKeys(SystemTables.StagedTables.Id, KeyRange.All);
        HashKeys(SystemTables.Checkpoints.Id, KeyRange.All);
        HashKeys(SystemTables.Prepared.Id, KeyRange.All);
        HashKeys(SystemTables.PreparedBodies.Id, KeyRange.All);

        // These add nothing while they are empty, so that the digest is still that of release 0.1.0.
        HashKeys(SystemTables.Locks.Id, KeyRange.All, marksEnd: false);
        HashKeys(SystemTables.Leases.Id, KeyRange.All, marksEnd: false);
        HashKeys(SystemTables.Subscriptions.Id, KeyRange.All, marksEnd: false);
        return Convert.ToHexStringLower(hash.GetHashAndReset());

        void HashKeys(int id, KeyRange keys, bool marksEnd = true)
        {
            for (KeyRange? unread = keys; unread is { } range;)
            {
                unread = store.Read(at, snapshot => HashPage(snapshot, id, range, hash));
            }

            // Ends the id: no key is empty.
            hash.AppendData(marksEnd ? [0] : (ReadOnlySpan<byte>)[]);
        }
    }

    private static KeyRange? HashPage(Snapshot snapshot, int id, KeyRange range, IncrementalHash hash)
    {
        var page = new ByteWriter();
        using var walk = new KeyWalk(snapshot, id, range, descending: false, fillCache: false, trustsCaches: false);
        var more = walk.MoveNext();
        for (var keys = 0; more && keys < PageKeys && page.Length < PageBytes; keys++, more = walk.MoveNext())
        {
            if (walk.TryRead(out var version, out var value))
            {
                RowPage.Append(page, walk.Key, version, value);
            }
        }

        hash.AppendData(page.Span);
        return more ? range with { From = walk.Key.ToArray() } : null;
    }
}
