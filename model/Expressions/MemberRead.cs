namespace ClusterDb.Model.Expressions;

/// <summary>A member of an object, or a case of a oneof. A case is null unless the value is of that case.</summary>
internal sealed class MemberRead : Expr
{
    private MemberRead(Expr owner, ColumnSlot slot)
        : base(slot.Codec, slot.Id, owner) => Slot = slot;

    public Expr Owner => Children[0];

    public ColumnSlot Slot { get; }

    public override string Name => $"{Owner.Name}.{Slot.Column.Name}";

    public override Column Column => Slot.Column with { Name = Name, Type = Type, IsNullable = true };

    /// <param name="owner">An object or a oneof.</param>
    /// <param name="id">The member's place, counted from 1.</param>
    public static MemberRead Of(Expr owner, int id) =>
        owner is { Type: ColumnType.Object or ColumnType.OneOf, Codec: NestedCodec nested } && id >= 1
            && id <= nested.Members.Length
            ? new(owner, nested.Members[id - 1])
            : throw QueryLimits.Invalid($"'{owner}' has no member number {id}.");

    public override Expr With(Expr[] children) => Of(children[0], Slot.Id);

    protected override bool HasDetailsOf(Expr other) => ((MemberRead)other).Slot.Id == Slot.Id;
}
