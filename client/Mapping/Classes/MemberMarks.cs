using System.ComponentModel.DataAnnotations;
using System.ComponentModel.DataAnnotations.Schema;
using System.Text.Json.Serialization;
using StandardKeyAttribute = System.ComponentModel.DataAnnotations.KeyAttribute;

namespace ClusterDb.Client.Mapping.Classes;

/// <summary>What a member's attributes say. Where two say the same thing, the first counts.</summary>
internal sealed class MemberMarks(Attribute[] marks)
{
    public ColumnAttribute? Column { get; } = marks.OfType<ColumnAttribute>().FirstOrDefault();

    public ConvertWithAttribute? Converter => marks.OfType<ConvertWithAttribute>().FirstOrDefault();

    public bool IsKey => Has<KeyAttribute>() || Has<StandardKeyAttribute>();

    public int KeyOrder => marks.OfType<KeyAttribute>().FirstOrDefault()?.Order ?? 0;

    public bool IsSerial => marks.OfType<KeyAttribute>().Any(key => key.Serial) || Generated == DatabaseGeneratedOption.Identity;

    /// <summary>A record and its base, or two constructors, may repeat an attribute.</summary>
    public IEnumerable<IndexedAttribute> Indexes =>
        marks.OfType<IndexedAttribute>().Concat(Has<ExpiresAtAttribute>() ? [new IndexedAttribute(Expiry.IndexName)] : []);

    public ValidationAttribute[] Rules { get; } = [.. marks.OfType<ValidationAttribute>()];

    /// <summary>Whether an attribute asks for the member to be stored, even if it is private.</summary>
    public bool IsIncluded =>
        IsKey || Column is not null || Converter is not null || Indexes.Any() || Has<JsonIncludeAttribute>();

    /// <summary><c>[JsonIgnore]</c> does not count: it keeps stored data, such as a password's hash, out of a web API.</summary>
    public bool IsIgnored => Has<NotMappedAttribute>();

    private DatabaseGeneratedOption? Generated =>
        marks.OfType<DatabaseGeneratedAttribute>().FirstOrDefault()?.DatabaseGeneratedOption;

    public bool Has<TMark>() => marks.OfType<TMark>().Any();

    /// <summary>Refuses the attributes of a stored member that promise what ClusterDb does not do.</summary>
    public void Check(string subject, TypeUse use)
    {
        const string UseVersions = "Use GetVersionedAsync and CompareAndSetAsync, or a transaction";
        var fault = this switch
        {
            _ when Has<TimestampAttribute>() => $"[Timestamp], which ClusterDb does not fill in. {UseVersions}",
            _ when Has<ConcurrencyCheckAttribute>() => $"[ConcurrencyCheck], which a put does not make. {UseVersions}",
            _ when Has<ExpiresAtAttribute>()
                && use.Shape.Scalar?.Codec.Type is not (ColumnType.Timestamp or ColumnType.DateTimeOffset) =>
                "[ExpiresAt], which takes a DateTime or a DateTimeOffset",
            _ when Has<ForeignKeyAttribute>() => "[ForeignKey], and ClusterDb has no relations between tables",
            _ when Has<InversePropertyAttribute>() => "[InverseProperty], and ClusterDb has no relations between tables",
            { Column.TypeName: not null } => "a TypeName in its [Column], but a column's type follows from the member's",
            { Generated: DatabaseGeneratedOption.Computed } => "[DatabaseGenerated], and ClusterDb computes no columns",
            { Generated: DatabaseGeneratedOption.Identity } when !IsKey || use.Shape.Scalar?.Type != typeof(long) =>
                "[DatabaseGenerated], and ClusterDb generates only keys of type long",
            { Converter: not null } when IsKey || Indexes.Any() =>
                "a converter of its own, which keys and scan bounds would not pass through. Give the converter to its type",
            _ when Indexes.Any() && IndexedPartOf(use.Shape).Scalar is null or { Codec.Type: ColumnType.Json } =>
                "[Indexed], and only a scalar, an enum, a typed id, a list or set of those, or a dictionary's keys can be "
                + "indexed. For a member within it, put [Indexed] on that member",
            _ => null,
        };
        if (fault is not null)
        {
            throw Names.Invalid($"{subject} has {fault}.");
        }
    }

    /// <summary>What an index holds of a member: a list's or set's elements, a dictionary's keys, or else the member.</summary>
    private static Shape IndexedPartOf(Shape shape) => shape switch
    {
        CollectionShape { Parts: [var element, ..] } => element.Shape,
        ConvertedShape converted => IndexedPartOf(converted.Stored),
        _ => shape,
    };
}
