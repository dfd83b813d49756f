namespace ClusterDb.Protocol.Commands;

/// <summary>
/// Makes, renews, moves or releases a pin, which keeps the horizon from passing a version until its lease runs out. It takes no
/// version and keeps no outcome: a copy that comes late can only keep history for one more lease.
/// </summary>
/// <param name="Kind"><see cref="CommandKind.Pin"/> or <see cref="CommandKind.Hold"/>. Each has ids of its own.</param>
/// <param name="Id">Names the pin.</param>
/// <param name="Version">What to keep; null for what this pin keeps already, or else the newest.</param>
/// <param name="Lease">How long from now, by the leader's stamps. Zero releases the pin.</param>
internal readonly record struct PinCommand(CommandKind Kind, CommitId Id, long? Version, TimeSpan Lease)
{
    public static readonly TimeSpan LongestPin = TimeSpan.FromMinutes(5);
    public static readonly TimeSpan LongestHold = TimeSpan.FromDays(8);

    /// <summary>The id zero stands for every hold.</summary>
    public static PinCommand ReleaseAllHolds => new(CommandKind.Hold, Id: default, Version: null, TimeSpan.Zero);

    public static PinCommand Decode(in CommandHeader header, ReadOnlySpan<byte> body)
    {
        var reader = new ByteReader(body);
        var isExact = reader.ReadNumber(max: 1) == 1;
        var lease = reader.ReadNumber(max: (header.Kind == CommandKind.Hold ? LongestHold : LongestPin).Ticks);
        reader.ExpectEnd();
        return new PinCommand(header.Kind, header.Id, isExact ? header.BaseVersion : null, new TimeSpan(lease));
    }

    public ReadOnlyMemory<byte> Encode()
    {
        var body = new ByteWriter();
        body.WriteNumber(Version is null ? 0 : 1);
        body.WriteNumber(Lease.Ticks);
        return Command.Encode(new CommandHeader(Kind, Id, Version ?? 0), body.Span);
    }
}
