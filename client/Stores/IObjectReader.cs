namespace ClusterDb.Client.Stores;

/// <summary>Reads a file or an object from its start to its end.</summary>
internal interface IObjectReader : IDisposable
{
    long Length { get; }

    /// <summary>Fills the buffer, which must not reach past the end.</summary>
    ValueTask ReadAsync(Memory<byte> buffer, CancellationToken token);
}
