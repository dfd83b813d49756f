using System.Runtime.CompilerServices;

namespace ClusterDb;

/// <summary>
/// The value of a sequence column. One that you make, such as <c>[1.5, 2.5]</c>, replaces the row's sequence when the row
/// is put. One that comes with a row holds only its length, and putting it back leaves the row's sequence as it is then.
/// </summary>
/// <typeparam name="T">An integer type, <see cref="float"/>, <see cref="double"/> or <see cref="DateTime"/>.</typeparam>
[CollectionBuilder(typeof(Sequence), nameof(Create))]
public sealed class Sequence<T> : Sequence, IEquatable<Sequence<T>>
    where T : unmanaged
{
    private readonly T[]? _elements;

    internal Sequence(T[] elements) => (_elements, Length) = (elements, elements.Length);

    internal Sequence(SequenceId id, long length) => (Id, Length) = (id, length);

    /// <inheritdoc/>
    public override long Length { get; }

    /// <inheritdoc/>
    public override bool IsStored => _elements is null;

    /// <summary>The elements that it was made of.</summary>
    /// <exception cref="InvalidOperationException">It is stored, so its elements must be read from the database.</exception>
    public ReadOnlySpan<T> Elements => _elements is not null || Length == 0
        ? _elements
        : throw new InvalidOperationException("A row carries only the length of a sequence. Read it with GetSequenceAsync.");

    internal SequenceId Id { get; }

    internal override ValueCodec Codec => SequenceCodecs.For<T>();

    /// <summary>Enumerates <see cref="Elements"/>.</summary>
    public ReadOnlySpan<T>.Enumerator GetEnumerator() => Elements.GetEnumerator();

    /// <summary>Whether both have equal elements, or both stand for the same stored ones.</summary>
    public bool Equals(Sequence<T>? other) => other is not null && Length == other.Length
        && (Length == 0 || (IsStored == other.IsStored && Id == other.Id && _elements.SequenceEqual(other._elements)));

    /// <inheritdoc/>
    public override bool Equals(object? obj) => Equals(obj as Sequence<T>);

    /// <inheritdoc/>
    public override int GetHashCode() => Length.GetHashCode();
}
