namespace ClusterDb.Chaos.Checkers.Ranges;

/// <summary>
/// Scans a range that starts empty and, if it holds fewer than <see cref="Limit"/> rows, inserts a new row holding the
/// count that it <see cref="Saw"/>. Row keys are unique, so only the scanned range can make two inserts conflict.
/// One that finds the range full completes as a <see cref="RangeScan"/>.
/// </summary>
internal sealed record RangeInsert(long Range, long Row, int Limit, int? Saw = null) : Call;

internal sealed record RangeScan(long Range, RangeRow[]? Rows = null) : Call;

internal sealed record RangeRow(long Row, int Saw);

/// <summary>
/// A rota starts with all its members on call. This reads each member's row and, if it <see cref="Saw"/> both itself and
/// another on call, changes only its own. One that may not leave completes as a <see cref="RotaRead"/>.
/// </summary>
internal sealed record RotaLeave(long Rota, int Member, int[]? Saw = null) : Call;

internal sealed record RotaRead(long Rota, int[]? OnCall = null) : Call;
