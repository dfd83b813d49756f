namespace ClusterDb.Exchange.Loading;

/// <summary>
/// How far an import in steps has come. It outlives the import, whose runner may never have learnt that it ended.
/// </summary>
/// <param name="Rows">How many rows are stored, in all tables.</param>
/// <param name="IsComplete">Whether those were all.</param>
/// <param name="Digest">Their <see cref="RowDigest"/>.</param>
internal sealed record ImportNote(long Rows, bool IsComplete, byte[] Digest)
{
    public static ImportNote Decode(ReadOnlySpan<byte> note)
    {
        var reader = new ByteReader(note);
        return new ImportNote(reader.ReadNumber(), reader.ReadByte() != 0, reader.Rest.ToArray());
    }

    public ReadOnlyMemory<byte> Encode()
    {
        var note = new ByteWriter();
        note.WriteNumber(Rows);
        note.WriteByte(IsComplete ? (byte)1 : (byte)0);
        note.WriteRaw(Digest);
        return note.Memory;
    }
}
