using System.Buffers.Binary;
using ClusterDb.Replication.Files;
using ClusterDb.Replication.Members;

namespace ClusterDb.Replication.Log;

internal enum EntryKind : byte
{
    /// <summary>Commands, each behind its length. A leader opens its term with an entry that has none.</summary>
    Commands = 1,
    Membership = 2,
}

/// <summary>
/// A log entry in the one form that it has in memory, on the wire and on disk, so the checksum that the leader gave it is
/// the one that every reader checks. Little-endian: checksum of the rest (8), whole length (4), index (8), term (8),
/// UTC ticks (8), kind (1), payload.
/// </summary>
internal sealed class LogEntry
{
    public const int HeaderBytes = 37;

    private LogEntry(ReadOnlyMemory<byte> bytes)
    {
        Bytes = bytes;
        Index = BinaryPrimitives.ReadInt64LittleEndian(bytes.Span[12..]);
        Term = BinaryPrimitives.ReadInt64LittleEndian(bytes.Span[20..]);
    }

    public ReadOnlyMemory<byte> Bytes { get; }

    public long Index { get; }

    public long Term { get; }

    public ulong Checksum => BinaryPrimitives.ReadUInt64LittleEndian(Bytes.Span);

    public long UtcTicks => BinaryPrimitives.ReadInt64LittleEndian(Bytes.Span[28..]);

    public EntryKind Kind => (EntryKind)Bytes.Span[36];

    /// <summary>
    /// Who waits for the commands, on the leader that wrote this very object. An entry that replaces it at the same index
    /// is another object, so nobody is ever given another command's outcome.
    /// </summary>
    public IReadOnlyList<Proposal>? Proposals { get; set; }

    public static LogEntry OfCommands(long index, long term, IReadOnlyList<Proposal> proposals)
    {
        var bytes = GC.AllocateUninitializedArray<byte>(HeaderBytes + proposals.Sum(each => sizeof(int) + each.Command.Length));
        var rest = bytes.AsSpan(HeaderBytes);
        foreach (var proposal in proposals)
        {
            BinaryPrimitives.WriteInt32LittleEndian(rest, proposal.Command.Length);
            proposal.Command.Span.CopyTo(rest[sizeof(int)..]);
            rest = rest[(sizeof(int) + proposal.Command.Length)..];
        }

        var entry = Seal(bytes, index, term, EntryKind.Commands);
        entry.Proposals = proposals;
        return entry;
    }

    public static LogEntry OfMembership(long index, long term, Membership membership) =>
        Seal(
            [.. new byte[HeaderBytes], .. Membership.Format.Encode(membership with { Index = index })],
            index, term, EntryKind.Membership);

    /// <summary>Splits entries that lie end to end, and checks each. They point into <paramref name="bytes"/>.</summary>
    /// <exception cref="InvalidDataException">An entry is cut short or fails its checksum.</exception>
    public static List<LogEntry> ParseAll(ReadOnlyMemory<byte> bytes)
    {
        var entries = new List<LogEntry>();
        while (!bytes.IsEmpty)
        {
            var span = bytes.Span;
            var length = span.Length < HeaderBytes ? 0 : BinaryPrimitives.ReadInt32LittleEndian(span[8..]);
            if (length < HeaderBytes || length > span.Length
                || !LeadingChecksum.Matches(span[..length]))
            {
                throw new InvalidDataException("A log entry fails its checksum.");
            }

            entries.Add(new LogEntry(bytes[..length]));
            bytes = bytes[length..];
        }

        return entries;
    }

    public Membership ReadMembership() => Membership.Format.Decode(Bytes[HeaderBytes..]);

    /// <exception cref="NotSupportedException">A newer release wrote the entry.</exception>
    public void ReadCommands(List<ReadOnlyMemory<byte>> commands)
    {
        if (!Enum.IsDefined(Kind))
        {
            throw new NotSupportedException(
                $"Log entry {Index} is of a kind that only a newer release knows. Upgrade this node.");
        }

        for (var rest = Bytes[HeaderBytes..]; Kind == EntryKind.Commands && !rest.IsEmpty;)
        {
            var length = BinaryPrimitives.ReadInt32LittleEndian(rest.Span);
            commands.Add(rest.Slice(sizeof(int), length));
            rest = rest[(sizeof(int) + length)..];
        }
    }

    private static LogEntry Seal(byte[] bytes, long index, long term, EntryKind kind)
    {
        var span = bytes.AsSpan();
        BinaryPrimitives.WriteInt32LittleEndian(span[8..], bytes.Length);
        BinaryPrimitives.WriteInt64LittleEndian(span[12..], index);
        BinaryPrimitives.WriteInt64LittleEndian(span[20..], term);
        BinaryPrimitives.WriteInt64LittleEndian(span[28..], DateTime.UtcNow.Ticks);
        span[36] = (byte)kind;
        LeadingChecksum.Set(span);
        return new LogEntry(bytes);
    }
}
