using System.Buffers.Binary;

namespace ClusterDb.Storage.History;

/// <summary>
/// Lists the versions of a row that can still be read, newest first. History holds each replaced row under the version that
/// replaced it; where that is not the version of the next row, the row was deleted then.
/// </summary>
internal static class RowHistory
{
    private const int PageBytes = 256 * 1024;

    public static RowHistoryReply Read(Engine engine, in RowHistoryRequest request)
    {
        var snapshot = new Snapshot(engine, ReadPoint.Local);
        var table = snapshot.Describe(request.Table);
        var (page, horizon) = (new ByteWriter(), engine.Horizon);
        byte[] rowKey = [.. StoreKeys.Table(request.Table.Id), .. request.Key.Span];
        var (newer, upTo) = (request.Before, Math.Min(request.Before, snapshot.Version));
        if (request.Before <= 0)
        {
            var row = snapshot.Get(request.Table.Id, request.Key.Span);
            snapshot.CheckHorizon();
            (newer, upTo) = (row.Version, snapshot.Version);
            if (row.Exists)
            {
                Append(row.Version, isDeleted: false, row.Value);
            }
        }

        var from = StoreKeys.History(new ByteWriter(), rowKey, horizon + 1);
        var to = StoreKeys.History(new ByteWriter(), rowKey, Math.Max(upTo, horizon) + 1);
        using var history = engine.Db.Walk(Family.History, from, to, descending: true);
        while (history.MoveNext())
        {
            if (page.Length >= PageBytes)
            {
                return new RowHistoryReply(new ChangePage(page.Memory), newer);
            }

            // A key that is a mere prefix of stored keys finds their history, which is not its own.
            if (history.Key.Length != rowKey.Length + sizeof(long))
            {
                break;
            }

            if (BinaryPrimitives.ReadInt64BigEndian(history.Key[rowKey.Length..]) is var replacedAt && replacedAt != newer)
            {
                Append(replacedAt, isDeleted: true, default);
            }

            var record = new RowRecord(history.Value);
            Append(newer = record.Version, isDeleted: false, record.Value.ToArray());
        }

        return new RowHistoryReply(new ChangePage(page.Memory), Before: 0);

        void Append(long version, bool isDeleted, ReadOnlyMemory<byte> value)
        {
            var (ticks, shown) = (ChangeTimes.TimeOf(engine.Db, version), table.WithoutDroppedColumns(value));
            ChangePage.Append(page, version, version > engine.Horizon ? ticks : 0, isDeleted, key: default, shown.Span);
        }
    }
}
