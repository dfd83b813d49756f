using System.Security.Cryptography;

namespace ClusterDb.Client.Transactions;

/// <summary>
/// What a <see cref="BulkWrite"/> must remember of the batches that it has encoded. Replicas judge two things against the stored
/// row, whatever the commit did to it before: whether an insert's key is free, and what a put that leaves a sequence out keeps.
/// </summary>
internal sealed class EarlierWrites(bool mayInsert)
{
    private PackedMap? _rows;

    private enum Left : byte
    {
        Stored = 1,
        StoredWithSequences,
        Deleted,
    }

    public void Clear() => _rows = null;

    public void Remember(TableFootprint table)
    {
        var description = table.Description;
        if (!mayInsert && !description.HasSequences)
        {
            return;
        }

        foreach (var key in table.HasDeferred && mayInsert ? table.Deferred.EditedKeys : [])
        {
            Note(description, key, Left.Stored);
        }

        foreach (var (key, value, _) in table.Writes)
        {
            var left = value is null ? Left.Deleted
                : description.Layout.Sequences.Any(slot => SequenceField.Of(value, slot).Replaces) ? Left.StoredWithSequences
                : Left.Stored;
            if (mayInsert || left != Left.Stored)
            {
                Note(description, key, left);
            }
        }
    }

    /// <summary>Call it before a row is stored in a batch. It throws if the earlier batches do not allow that.</summary>
    public void Recall(WriteTransaction batch, Table<Row> table, Row row, bool mustBeNew)
    {
        var mapper = table.Handle.Mapper;
        if (_rows is null || !(mustBeNew || mapper.Table.HasSequences))
        {
            return;
        }

        var key = mapper.Encode(row).Key.ToArray();
        var own = batch.Footprint!.Of(table.Handle, mapper.Table);
        if (own.Find(key) is not null || _rows.Find(NameOf(mapper.Table, key)) is not [var left])
        {
            return;
        }

        if ((Left)left == Left.Deleted)
        {
            own.Write(key, value: null, mustBeNew: false);
        }
        else if (mustBeNew)
        {
            throw own.Duplicate();
        }
        else if ((Left)left == Left.StoredWithSequences && Array.Find(mapper.Table.Layout.Sequences, IsLeftOut) is { } slot)
        {
            throw new ClusterDbException(
                ErrorCode.InvalidRequest,
                $"This large transaction has already put the row with elements, so give column '{slot.Column.Name}' here too.");
        }

        bool IsLeftOut(ColumnSlot slot) => row[slot.Column.Name] is not Sequence { IsStored: false };
    }

    // A long key is known by its hash. Only a hash is this long, so the two cannot be confused.
    private static byte[] NameOf(TableDescription table, byte[] key) =>
        [.. BitConverter.GetBytes(table.Id), .. key.Length < SHA256.HashSizeInBytes ? key : SHA256.HashData(key)];

    private void Note(TableDescription table, byte[] key, Left left)
    {
        var name = NameOf(table, key);
        var entry = (_rows ??= new()).Find(name) is [_] known ? known : _rows.Add(name, valueBytes: 1);
        entry[0] = (byte)(left == Left.Stored && entry[0] == (byte)Left.StoredWithSequences ? Left.StoredWithSequences : left);
    }
}
