namespace ClusterDb.Client.Mapping.Shapes;

internal sealed class DelegateConverter<TValue, TStored>(Func<TValue, TStored> toStored, Func<TStored, TValue> fromStored)
    : ColumnConverter<TValue, TStored>
    where TValue : notnull
    where TStored : notnull
{
    private readonly Func<TValue, TStored> _toStored = toStored ?? throw new ArgumentNullException(nameof(toStored));
    private readonly Func<TStored, TValue> _fromStored = fromStored ?? throw new ArgumentNullException(nameof(fromStored));

    public override TStored ToStored(TValue value) => _toStored(value);

    public override TValue FromStored(TStored stored) => _fromStored(stored);
}
