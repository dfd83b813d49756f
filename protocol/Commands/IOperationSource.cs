namespace ClusterDb.Protocol.Commands;

/// <summary>Gives an <see cref="OperationReader"/> a body that is too long to hold at once.</summary>
internal interface IOperationSource
{
    /// <summary>Some whole operations from that offset on, or nothing at the end. They last until the next call.</summary>
    ReadOnlySpan<byte> PieceAt(long offset);
}
