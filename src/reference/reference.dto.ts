import { ApiProperty, ApiSchema } from '@nestjs/swagger';

@ApiSchema({ description: 'An OpenAPI 3 document. It may have any of that format’s other fields too.' })
export class OpenApiDocument {
  @ApiProperty({ example: '3.1.0' }) openapi!: string;
  @ApiProperty({ type: 'object', additionalProperties: true }) info!: object;
  @ApiProperty({ type: 'object', additionalProperties: true }) paths!: object;
}

export class UpstreamDocumentSummary {
  @ApiProperty({ example: 'maps' }) upstream!: string;
  @ApiProperty({ example: 'Maps API' }) title!: string;
  @ApiProperty({ type: 'integer', example: 3 }) operations!: number;
  @ApiProperty({
    description: 'Of the document as compact JSON. It tells versions apart in the audit trail.',
  })
  sha256!: string;
}

export class ApiReference {
  @ApiProperty({ example: 'maps', description: 'The upstream’s name.' }) name!: string;
  @ApiProperty({ example: 'Maps API' }) title!: string;
}
